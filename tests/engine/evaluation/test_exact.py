import json
import math

import numpy as np
import pytest
from scipy import stats

from tests.engine.allocation.registered import CASES
from tests.engine.lattice.brute_force import PLAIN_URN, RANDOMISED, SMALL, URN
from tests.engine.recorded import SITES
from tests.support import SIGMAS, binary, design, normal
from urnlab import InputError, exact, simulate
from urnlab.evaluation import calculation
from urnlab.evaluation.exact import Exact
from urnlab.evaluation.forecast import forecast
from urnlab.study.loading import load_study

REPS = 20_000
LOOKS = {"rule": "group-sequential", "looks": [8, 16, 24], "boundary": "pocock"}


def close(value):
    return pytest.approx(value, abs=1e-9)


CRITICAL = stats.norm.isf(0.1)


def score_rejects(path):
    pooled = path.successes[:2].sum() / max(path.sizes[:2].sum(), 1)
    if not path.sizes[:2].all() or pooled in (0, 1):
        return False
    first, second = path.successes[:2] / path.sizes[:2]
    z = (second - first) / math.sqrt(pooled * (1 - pooled) * (1 / path.sizes[:2]).sum())
    return abs(z) > CRITICAL


@pytest.mark.parametrize("small", SMALL, ids=str)
def test_rows_and_histogram_match_a_full_enumeration(small):
    def error(path):
        return path.successes[0] / path.sizes[0] - small.rates[0] if path.sizes[0] else None

    results = exact(small.design(tests=["score"], alpha=0.2), small.scenario)
    assert results.row("patients", "B").value == close(small.mean(lambda path: path.sizes[1]))
    failures = small.mean(lambda path: (path.sizes - path.successes).sum())
    assert results.row("failures").value == close(failures)
    assert results.row("bias", "A").value == close(small.mean(error))
    assert results.row("mse", "A").value == close(small.mean(lambda p: error(p) and error(p) ** 2))
    assert results.row("reject", "B - A").value == close(small.mean(score_rejects))
    histogram = small.mean(lambda path: np.arange(small.patients + 1) == path.sizes[0])
    assert results.summary.allocation[0].bins == close(histogram)


@pytest.mark.parametrize("small", RANDOMISED, ids=str)
def test_the_moments_of_ht_match_a_full_enumeration(small):
    def errors(path):
        first, second = (path.ht - small.rates)[:2]
        return np.array([first, second, second - first])

    results = exact(small.design(estimators=["ht"]), small.scenario)
    for metric, power in (("bias", 1), ("mse", 2)):
        found = [results.row(metric, target).value for target in ("A", "B", "B - A")]
        expected = small.mean(lambda path, power=power: errors(path) ** power)
        assert found == pytest.approx(expected, rel=1e-8, abs=1e-9)


def test_drift_matches_a_full_enumeration():
    results = exact(PLAIN_URN.design(), binary("0.1 + 0.8*t", 0.6))
    expected = PLAIN_URN.mean(lambda path: path.sizes[0], (lambda i: 0.1 + 0.8 * i / 4, 0.6))
    assert results.row("patients", "A").value == close(expected)


def test_a_harm_mirrors_a_success():
    plan = design("drop-the-loser", 10)
    harm, success = exact(plan, binary(0.3, 0.1, better="lower")), exact(plan, binary(0.7, 0.9))
    assert harm.row("failures").value == close(success.row("failures").value)
    assert harm.row("bias", "A").value == close(-success.row("bias", "A").value)


@pytest.mark.parametrize("rates", [(0.7, 0.5), (1, 0), (0, 0), (1, 1)])
def test_the_urn_follows_the_linear_recursion_of_wei_and_durham(rates):
    balls, patients = 1.0, 0.0
    for i in range(90):
        chance = balls / (2 + i)
        balls += chance * rates[0] + (1 - chance) * (1 - rates[1])
        patients += chance
    results = exact(design(URN, 90), binary(*rates))
    assert results.row("patients", "A").value == close(patients)
    assert results.lost_mass < 1e-9


def test_play_the_winner_follows_its_two_state_markov_chain():
    chance, patients = 0.5, 0.0
    for _ in range(120):
        chance, patients = chance * 0.7 + (1 - chance) * 0.6, patients + chance
    results = exact(design("play-the-winner", 120), binary(0.7, 0.4))
    assert results.row("patients", "A").value == close(patients)


def test_complete_randomisation_is_binomial():
    results = exact(design("complete", 60, weights=[1, 3]), binary(0.2, 0.6))
    assert results.summary.allocation[0].bins == close(stats.binom.pmf(np.arange(61), 60, 0.25))
    assert results.row("failures_sd").value == close(math.sqrt(60 / 4))


@pytest.mark.parametrize("rate", [0.2, 0.4])
def test_simon_design_matches_the_binomial_sums(rate):
    stopping = {"rule": "two-stage", "stage_one": 13, "continue_at": 4, "reject_at": 10}
    results, first = (
        exact(design("complete", 34, stopping=stopping), binary(rate)),
        np.arange(4, 14),
    )
    chances = stats.binom.pmf(first, 13, rate)
    assert results.row("stop", "look 2").value == close(chances.sum())
    assert results.row("patients").value == close(13 + 21 * chances.sum())
    assert results.row("reject", "any").value == close(
        chances @ stats.binom.sf(9 - first, 21, rate)
    )


@pytest.mark.parametrize(
    ("rates", "size"), [((0.7, 0.5), 13.9), ((0.4, 0.2), 13.7), ((0.7, 0.3), 15.1)]
)
def test_drop_the_loser_gives_the_arm_sizes_of_coad(rates, size):
    """Coad, "Estimation following adaptively randomised clinical trials", table 3."""
    results = exact(design("drop-the-loser", 25, burn_in=1, immigration_balls=2), binary(*rates))
    his_error = results.row("patients_sd", "A").value / math.sqrt(10_000)
    assert abs(results.row("patients", "A").value - size) <= 0.05 + SIGMAS * his_error


def test_drop_the_loser_reports_what_it_loses():
    results = exact(design("drop-the-loser", 25), binary(0.7, 0.5))
    assert 0 < results.lost_mass < 1e-9
    assert f"{results.lost_mass:.1e}" in results.notes[0]
    assert json.loads(json.dumps(results.to_dict(), allow_nan=False))["lost_mass"] > 0


def test_the_loss_stays_within_its_bound_over_many_patients():
    assert exact(design("drop-the-loser", 1000), binary(0, 0)).lost_mass < 1e-9


def assert_agrees_with_its_batch(plan, scenario):
    results, batch = exact(plan, scenario), simulate(plan, scenario, REPS, seed=1, workers=1)
    assert results.reps is None
    for row, simulated in zip(results, batch, strict=True):
        names = [(r.metric, r.target, r.method, r.level) for r in (row, simulated)]
        assert names[0] == names[1]
        assert (row.mcse, row.reps) == (0, None)
        # An event too rare for the batch to see leaves it no error to report.
        allowed = SIGMAS * simulated.mcse + 10 / REPS
        assert abs(row.value - simulated.value) <= allowed, (row, simulated)
    for found, drawn in zip(results.summary.allocation, batch.summary.allocation, strict=True):
        expected = REPS * found.bins
        assert (np.abs(drawn.bins - expected) <= SIGMAS * np.sqrt(expected) + 3).all()


ENUMERABLE = [
    case
    for case in CASES
    if case.outcome == "binary"
    and not forecast(load_study(case.design(9), case.scenario())).refusal
]


def test_the_rules_that_depend_on_the_counts_have_exact_results():
    promised = {"complete", "blocks", "play-the-winner", URN, "drop-the-loser", "trippa"}
    assert promised <= {case.name for case in ENUMERABLE}


@pytest.mark.parametrize("case", ENUMERABLE, ids=str)
def test_every_rule_with_an_exact_result_agrees_with_its_own_batch(case):
    assert_agrees_with_its_batch(case.design(9), case.scenario())
    two_arms = case.scenario(0.6, 0.3, better="lower")
    assert_agrees_with_its_batch(case.design(15, burn_in=2), two_arms)


@pytest.mark.parametrize(
    ("rule", "stopping"),
    [
        (URN, LOOKS | {"futility": [-1, 0]}),
        ("play-the-winner", LOOKS),
        ("blocks", {"rule": "re-estimation", "stage_one": 8, "critical": 1}),
    ],
)
def test_stopping_rules_agree_with_their_batches(rule, stopping):
    analysis = {"estimators": ["mle", "bias-corrected"], "tests": ["score", "wald"]}
    assert_agrees_with_its_batch(
        design(rule, 24, stopping=stopping, analysis=analysis), binary(0.3, 0.6)
    )


def test_weighting_and_signed_roots_agree_with_their_batch():
    analysis = {"estimators": ["ht", "rbht"], "intervals": ["signed-root", "signed-root-corrected"]}
    assert_agrees_with_its_batch(design(URN, 14, burn_in=1, analysis=analysis), binary(0.4, 0.7))


def test_a_method_with_no_exact_result_is_left_out_by_name():
    analysis = {"estimators": ["mle", "ipw"], "intervals": ["signed-root-bootstrap"]}
    results = exact(design(URN, 6, analysis=analysis), binary(0.4, 0.7))
    assert {row.method for row in results} == {None, "mle", "wald"}
    assert [note.split(" is left out")[0] for note in results.notes] == [
        "The estimator ipw",
        "The interval signed-root-bootstrap",
    ]


@pytest.mark.parametrize(
    ("plan", "scenario", "words"),
    [
        (design("blocks"), normal(0, 1), "outcome is normal"),
        (design(URN), binary(0.3, 0.5, delay=1), "delayed or missing"),
        (design(URN), binary(0.3, 0.5, missing=0.1), "delayed or missing"),
        (design(URN, update_every=5), binary(0.3, 0.5), "held for 5 patients"),
        (design(URN, stratify_by="site"), binary(0.3, 0.5, covariates=SITES), "allocates by site"),
        (design(URN), binary(0.3, "0.5*(site == 'north')", covariates=SITES), "depend on site"),
        (design("general-adaptive", reference="t"), binary(0.3, 0.5), "more than the counts"),
        (design("cara", floor=0.1, working_model={}), binary(0.3, 0.5), "more than the counts"),
        (
            design(URN, 24, stopping=LOOKS, working_model={}, analysis={"tests": ["tmle"]}),
            binary(0.3, 0.5),
            "monitors tmle",
        ),
        (design(URN, 5000), binary(0.3, 0.5), "limit of 15 minutes"),
        (design(URN, 100_000), binary(0.3, 0.5), "limited to 10,000 patients"),
        ("trippa", "glioblastoma", "140 patients on 4 arms"),
        (design(URN, 400), binary(*[0.5] * 20), "limit of 15 minutes"),
    ],
)
def test_what_does_not_apply_or_fit_is_refused_before_any_work(plan, scenario, words):
    with pytest.raises(InputError, match=f"{words}.*simulate"):
        Exact(plan, scenario)


def test_a_thousand_patients_are_accepted():
    assert forecast(load_study(design(URN, 1000), binary(0.7, 0.5))).refusal is None


def test_a_walk_that_outgrows_its_forecast_stops_with_the_reason(monkeypatch):
    monkeypatch.setattr(calculation, "most_states_held", lambda study: 100)
    with pytest.raises(InputError, match=r"outgrew.*simulate"):
        exact(design(URN, 20), binary(0.3, 0.5))


@pytest.mark.parametrize("estimator", ["mle", "rbht"])
def test_progress_rises_to_one_and_a_cancelled_run_gives_nothing(estimator):
    case = design(URN, 31, analysis={"estimators": [estimator]}), binary(0.3, 0.5)
    run, before_stopping, seen = Exact(*case), [], []
    assert run.run(lambda done: (before_stopping.append(done), run.cancel())) is None
    assert len(before_stopping) == 1
    assert exact(*case, progress=seen.append).row("patients").value == 31
    assert len(seen) > 10
    assert seen == sorted(set(seen))
    assert seen[-1] == 1
