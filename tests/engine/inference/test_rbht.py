import numpy as np
import pytest

from tests.engine.lattice.brute_force import RANDOMISED, URN
from tests.engine.lattice.counts import evidence_of
from tests.engine.recorded import assert_mean_is, record
from tests.support import assert_agrees, binary, design
from urnlab import exact, simulate
from urnlab.characteristics.finished import run_trials
from urnlab.characteristics.measuring import summarise
from urnlab.inference.chain import chain_estimates
from urnlab.inference.findings import findings
from urnlab.inference.ht import horvitz_thompson
from urnlab.inference.rbht import RBHT
from urnlab.numerics.streams import Replicates
from urnlab.study.loading import load_study

ALONE = {"estimators": ["rbht"], "intervals": [], "tests": []}
LOOKS = {"rule": "group-sequential", "looks": [6, 12], "boundary": "pocock", "futility": [-0.5]}


@pytest.mark.parametrize("small", RANDOMISED, ids=str)
def test_the_recursion_matches_a_full_enumeration(small):
    study, counts = load_study(small.design(), small.scenario), list(small.rbht)
    expected = np.transpose(list(small.rbht.values()))
    np.testing.assert_allclose(RBHT.estimate(evidence_of(study, *counts)).arms, expected, rtol=1e-8)
    for i in range(0, len(counts), 7):
        alone = RBHT.estimate(evidence_of(study, counts[i])).arms
        np.testing.assert_allclose(alone[:, 0], expected[:, i], rtol=1e-8)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("rule", "keys"), [(URN, {"burn_in": 1}), ("drop-the-loser", {}), (URN, {"stopping": LOOKS})]
)
def test_the_chain_and_the_recursion_agree(rule, keys):
    plan = design(rule, 12, analysis={"swaps": 1000, "tests": ["score"]}, **keys)
    trials = record(plan, binary(0.5, 0.8), 100)
    recursion, chain = RBHT.estimate(trials.evidence), chain_estimates(trials.evidence)
    assert recursion.error is None
    misses = chain.arms - recursion.arms
    for arm in misses:
        assert_mean_is(arm, 0)
    ht_misses = horvitz_thompson(trials.evidence.record) - recursion.arms
    assert np.mean(misses**2) < np.mean(ht_misses**2) / 10
    assert 0.5 < np.sqrt(np.mean(misses**2) / np.mean(chain.error.arms**2)) < 2


@pytest.mark.parametrize(("rule", "patients"), [(URN, 25), ("drop-the-loser", 14), ("trippa", 25)])
def test_it_is_unbiased_and_has_less_error_than_ht(rule, patients):
    plan = design(rule, patients, analysis={"estimators": ["ht", "rbht"]})
    results = exact(plan, binary(0.6, 0.9))
    for target in ("A", "B", "B - A"):
        assert results.row("bias", target, "rbht").value == pytest.approx(0, abs=1e-10)
        assert results.row("mse", target, "rbht").value < results.row("mse", target, "ht").value


def test_it_is_not_clipped_at_one():
    study = load_study(design(URN, 25, burn_in=1), binary(0.5, 0.5))
    all_successes = [(size, 25 - size, size, 25 - size) for size in range(1, 25)]
    assert RBHT.estimate(evidence_of(study, *all_successes)).arms.max() > 1


def test_an_unfinished_trial_is_judged_among_those_that_got_as_far():
    planned, short = (load_study(design(URN, size), binary(0.5, 0.5)) for size in (30, 9))
    found, expected = (RBHT.estimate(evidence_of(s, (4, 5, 1, 4))).arms for s in (planned, short))
    np.testing.assert_allclose(found, expected)


def test_counts_that_the_design_cannot_give_have_a_note_and_no_estimate():
    study = load_study(design(URN, 8, burn_in=2, analysis=ALONE), binary(0.5, 0.5))
    for row in findings(study.analysis, evidence_of(study, (1, 7, 1, 3))):
        assert row.value is None
        assert "cannot give the counts" in row.note


def test_one_trial_is_exact_where_a_batch_needs_the_chain_and_the_two_still_merge():
    plan = design(URN, 12, analysis=ALONE | {"swaps": 100})
    study = load_study(plan, binary(*[0.5] * 9))
    one, more = (summarise(run_trials(study, Replicates(1, 0, width))) for width in (1, 3))
    errors = [
        [f.finished(each.trials).value for f in each.figures if f.row.metric == "resampling_error"]
        for each in (one, one.merged(more))
    ]
    assert set(errors[0]) == {0}
    assert max(errors[1]) > 0


def test_with_delays_the_chain_is_unbiased_and_reports_its_own_error():
    plans = (design(URN, 10, analysis=ALONE | {"swaps": swaps}) for swaps in (150, 600))
    short, long = (simulate(each, binary(0.4, 0.8, delay=2), 500, 1, 1) for each in plans)
    for target in ("A", "B", "B - A"):
        assert_agrees(short.row("bias", target), 0)
        errors = [results.row("resampling_error", target).value for results in (short, long)]
        assert errors[1] / errors[0] == pytest.approx(1 / 2, rel=0.25)  # four times the swaps


def test_it_runs_for_four_arms_and_140_patients():
    plan = design("trippa", 140, analysis=ALONE | {"swaps": 100})
    trial = record(plan, binary(0.3, 0.3, 0.4, 0.5))
    rows = findings(trial.study.analysis, trial.evidence)
    assert len(rows) == 7
    assert all(row.value is not None and row.mcse > 0 for row in rows)


def test_a_stopping_rule_brings_a_caveat():
    results = exact(
        design(URN, 12, stopping=LOOKS, analysis={"estimators": ["rbht"]}), binary(0.5, 0.8)
    )
    assert "not unbiased" in results.row("bias", "B").note
