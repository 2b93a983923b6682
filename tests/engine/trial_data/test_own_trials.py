"""A simulated trial's CSV, analysed as a real one, gives what that trial gave."""

import re

import pytest

from tests.engine.allocation.registered import every_case, every_rule, refusal
from tests.engine.trial_data.tables import report
from tests.support import binary, design
from urnlab import InputError, Trial, load_design
from urnlab.allocation.auxiliary import auxiliary_draws
from urnlab.inference.analysis import METHODS
from urnlab.study.loading import load_study
from urnlab_tui.render.export import as_csv

SITE = {"site": {"distribution": "categorical", "values": ["South", "North"]}}


def with_methods(table, scenario, seconds):
    """The design, naming every method that applies and is quick."""
    study = load_study(
        load_design(table, {"analysis.resamples": 40, "analysis.swaps": 100}), scenario
    )
    fitting = {
        f"analysis.{kind}": [
            name
            for name, method in known.items()
            if not (method.misfit(study.plan) or method.requires)
            and method.rough_seconds(study.plan, study.analysis) < seconds
        ]
        for kind, known in METHODS.items()
    }
    return load_design(study.design, fitting)


def assert_same(trial, **choices):
    found = report(as_csv(trial.run().csv_rows), trial.study.design, trial.seed, **choices)
    assert (found.audit.departure, found.left_out) == (None, {})
    assert [
        each for each in found.warnings if not re.match("On the |With |The stopping", each)
    ] == []
    for row in trial.findings():
        again = found.row(row.metric, row.target, row.method, row.level)
        if row.method == "rbht" and row.mcse and auxiliary_draws(trial.study.plan.rule):
            # The file has the number of auxiliary draws, but not the uniforms that start the chain.
            continue
        assert again.value == pytest.approx(row.value, rel=1e-7, abs=1e-9), row
    for stepped, row in zip(found.trial().run().rows, trial.rows, strict=True):
        assert row.keys() - stepped.keys() <= trial.study.scenario.covariates.keys()  # unread ones
        assert stepped == {key: row[key] for key in stepped}
    return found


@pytest.mark.thorough
@every_case
def test_every_rule(case):
    scenario = case.scenario()
    trial = Trial(with_methods(case.design(12), scenario, 0.1), scenario, seed=3)
    assert_same(trial)


@pytest.mark.thorough(but="winner blocks loser dbcd")
@every_rule
def test_every_rule_with_delays_losses_strata_and_a_harm(case):
    delay = {"distribution": "exponential", "mean": 3}
    scenario = case.scenario(delay=delay, missing=0.2, better="lower", covariates=SITE)
    table = case.design(30, stratify_by="site", burn_in=1)
    if refusal(table, scenario):  # a rule that cannot be stratified
        table = case.design(30, burn_in=1)
    trial = Trial(with_methods(table, scenario, 0.05), scenario, seed=4)
    assert_same(trial)


@pytest.mark.parametrize(
    ("preset", "scenario", "changes"),
    [
        ("cara", "chambaz", {"patients": 120}),
        ("general-adaptive-prognosis", "mild-and-severe", {}),
        ("group-sequential", "ecmo", {}),
        ("re-estimation", "small-difference", {}),
        ("two-stage", "one-arm", {}),
    ],
)
def test_covariates_and_stopping_rules(preset, scenario, changes):
    trial = Trial(load_design(preset, changes), scenario, seed=5)
    found = assert_same(trial)
    if looks := trial.now.looks:
        assert found.row("reject", "any", "stopping").value == looks[-1].reject


def test_the_csv_only_adds_columns_at_its_end_and_an_option_overrides_them():
    trial = Trial("blocks", binary(0.3, 0.6, better="lower"), seed=1).run()
    assert list(trial.csv_rows[0]) == [*trial.rows[0], "outcome.better"]
    assert report(as_csv(trial.csv_rows), better="higher").record.outcomes.higher_is_better
    plain = Trial("blocks", binary(0.3, 0.6), seed=1).run()
    assert plain.csv_rows == plain.rows


def test_successes_and_losses_alone_are_not_taken_for_a_flag():
    trial = Trial(design("complete", 12), binary(1, 1, missing=0.4), seed=1)
    assert {row["outcome"] for row in trial.run().rows} == {1, None}
    assert_same(trial)


def test_dropped_arms():
    stopping = {
        "rule": "posterior",
        "looks": [15, 30, 45],
        "superiority": 0.999,
        "inferiority": 0.1,
    }
    trial = Trial(design("thompson", 45, stopping=stopping), binary(0.05, 0.8, 0.8), seed=1)
    assert_same(trial)
    assert trial.rows[-1]["prob_A"] == 0


def test_weights_by_stratum_are_matched_to_the_strata_by_the_recorded_probabilities():
    table = design("complete", 20, stratify_by="site", weights=[[1, 3], [2, 1]])
    assert_same(Trial(table, binary(0.3, 0.6, covariates=SITE), seed=1))


def test_an_arm_that_never_had_a_chance_is_still_an_arm_and_may_be_the_control():
    trial = Trial(design("complete", 20, weights=[0, 1, 1]), binary(0.3, 0.6, 0.5), seed=1)
    assert_same(trial)
    assert report(as_csv(trial.rows)).record.arms.names == ("A", "B", "C")


def test_a_stratum_with_no_patient_must_be_named():
    table = design("complete", 1, stratify_by="site", weights=[[1, 3], [2, 1]])
    trial = Trial(table, binary(0.3, 0.6, covariates=SITE), seed=1)
    with pytest.raises(InputError, match="--categories can add a stratum"):
        assert_same(trial)
    assert_same(trial, categories={"site": SITE["site"]["values"]})


@pytest.mark.parametrize(
    "names", [("=1+1", "'@x"), ("NA", "-5"), ("1", "2.0"), ("a_b", "a b"), ("Total", "x  y")]
)
def test_awkward_names_come_back_as_themselves(names):
    scenario = {"outcome": "binary", "arms": [{"name": name, "p": 0.5} for name in names]}
    found = assert_same(Trial(design("randomised-play-the-winner"), scenario, seed=1))
    assert found.record.arms.names == names
