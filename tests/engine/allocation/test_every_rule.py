"""What must hold of any allocation rule. A rule joins by being registered."""

from itertools import combinations, filterfalse

import numpy as np
import pytest

from tests.engine.allocation.registered import (
    CASES,
    MAIN_CASES,
    every_case,
    every_choice,
    every_rule,
    refusal,
)
from tests.engine.recorded import SITES, UNTIDY, assert_mean_is, exponential, record
from tests.support import SIGMAS
from urnlab.allocation import RULES
from urnlab.study.loading import load_study
from urnlab.trial.patients import SimulatedPatients

# These aim at balance or precision. Any other rule must favour the better arm.
IMPARTIAL = {"complete", "blocks", "biased-coin", "block-urn", "minimisation", "cara"}
IMPARTIAL |= {("target", "neyman")}
# These keep the control level with the leading arm, and not with the average one.
PROTECT_THE_CONTROL = {"trippa"}
WAYS = ("higher", "lower")


def is_impartial(case):
    return bool(IMPARTIAL & {case.name, *case.chosen})


def own_keys(case):
    return [key for key in case.rule.declarations() if key.name not in RULES.base.model_fields]


@pytest.mark.parametrize("name", RULES)
def test_a_rule_runs_with_every_outcome_that_it_declares(name):
    assert {case.outcome for case in CASES if case.name == name} == set(RULES[name].outcomes)


@every_rule
def test_a_rule_refuses_the_arms_and_outcomes_that_it_does_not_declare(case):
    for arms in (1, 2, 3, 20):
        error = refusal(case.design(60), case.scenario(*[0.5] * arms))
        assert (error is None) == (case.rule.fewest_arms <= arms <= case.rule.most_arms)
        assert error is None or "arms" in str(error)
    for other in CASES:
        if other.outcome not in case.rule.outcomes:
            assert other.outcome in str(refusal(case.design(), other.scenario(0.3, 0.7)))


@pytest.mark.thorough(but="binary survival")
@every_case
def test_every_patient_gets_one_arm_from_a_true_distribution(case):
    arms = min(20, case.rule.most_arms)
    run = record(case.design(30), case.scenario(*np.linspace(0.1, 0.9, arms), **UNTIDY), 50)
    assert (run.sizes.sum(axis=0) == 30).all()
    assert (run.history.probabilities >= 0).all()
    np.testing.assert_allclose(run.history.probabilities.sum(axis=1), 1)
    assert (run.history.chance > 0).all()


@every_rule
def test_the_fewest_arms_and_patients_make_a_trial(case):
    arms = case.rule.fewest_arms
    patients = arms if case.rule.needs_burn_in else 1
    run = record(case.design(patients), case.scenario(*[0.5] * arms, **UNTIDY), 20)
    assert (run.sizes.sum(axis=0) == patients).all()
    np.testing.assert_allclose(run.history.probabilities, 1 / arms)


@every_choice
def test_a_rule_that_claims_to_give_every_arm_a_chance_does(case):
    run = record(case.design(), case.scenario(*(0.05, 0.95, 0.5)[: case.arms]), 200)
    claims = run.study.plan.rule.gives_every_arm_a_chance()
    assert claims == bool((run.history.probabilities > 0).all())


@every_choice
@pytest.mark.parametrize("untidy", [{}, {"delay": 2, "missing": 0.2}], ids=["tidy", "untidy"])
def test_no_arm_is_favoured_under_the_null(case, untidy):
    for arms in {2, case.arms}:
        sizes = record(case.design(13), case.scenario(*[0.6] * arms, **untidy), 4000).sizes
        alike = sizes[1:] if arms > 2 and case.name in PROTECT_THE_CONTROL else sizes
        for one, other in combinations(alike, 2):
            assert_mean_is(one - other, 0)


@pytest.mark.parametrize("case", list(filter(is_impartial, CASES)), ids=str)
def test_an_impartial_rule_ignores_which_way_is_better(case):
    higher, lower = (record(case.design(), case.scenario(better=way), 50) for way in WAYS)
    np.testing.assert_array_equal(higher.history.arm, lower.history.arm)


@pytest.mark.thorough(but="binary")
@pytest.mark.parametrize("case", list(filterfalse(is_impartial, CASES)), ids=str)
@pytest.mark.parametrize("better", WAYS)
def test_the_better_arm_is_favoured_wherever_it_stands(case, better):
    for last_two in ((0.2, 0.8), (0.8, 0.2)):
        heights = (0.5, *last_two)[-case.arms :]
        pair = case.design(40), case.scenario(*heights, better=better)
        if error := refusal(*pair):
            assert "zhang-rosenberger" in str(error)
            return
        sizes = record(*pair, 300).sizes
        last_is_better = (last_two[1] > last_two[0]) == (better == "higher")
        lead = (sizes[-1] - sizes[-2]) * (1 if last_is_better else -1)
        assert lead.mean() > SIGMAS * lead.std() / np.sqrt(len(lead))


@every_rule
@pytest.mark.parametrize("blind", [{"delay": 24}, {"missing": 1.0}], ids=["late", "missing"])
def test_without_responses_the_truth_makes_no_difference(case, blind):
    one, other = (
        record(case.design(24), case.scenario(*heights[: case.arms], **blind), 50).history
        for heights in ((0.1, 0.9, 0.5), (0.9, 0.2, 0.1))
    )
    np.testing.assert_array_equal(one.arm, other.arm)
    np.testing.assert_array_equal(one.probabilities, other.probabilities)


@every_rule
def test_the_same_responses_give_the_same_trial_whatever_the_truth(case):
    """grouprar 0.1.0 fed one urn the true rates."""
    real = record(case.design(), case.scenario(), 50).history

    class Replayed(SimulatedPatients):
        def respond(self, patient, chosen, covariates):
            return real.outcome[patient - 1]

    other_truth = case.scenario(*(0.9, 0.1, 0.2)[: case.arms])
    replayed = record(case.design(), other_truth, 50, patients=Replayed).history
    np.testing.assert_array_equal(replayed.probabilities, real.probabilities)


@every_rule
def test_responses_follow_the_patients_own_arm_covariates_and_time(case):
    truth = case.scenario(covariates=SITES)
    for arm, table in enumerate(truth["arms"]):
        key = "p" if case.outcome == "binary" else "mean"
        table[key] = f"{arm}/10 + 0.3*(site == 'south') + 0.4*t"
    history = record(case.design(24), truth, 500).history
    time = np.linspace(0, 1, 24)[:, None]
    surprise = history.outcome - (history.arm / 10 + 0.3 * history.covariates["site"] + 0.4 * time)
    for subset in (history.arm == 0, history.covariates["site"] == 1, time > 0.5, time <= 0.5):
        assert_mean_is((surprise * subset).sum(axis=0), 0)


def altered(where):
    """Patients whose responses are changed wherever `where(self, patient)` says."""

    class Altered(SimulatedPatients):
        def respond(self, patient, chosen, covariates):
            outcome = super().respond(patient, chosen, covariates)
            other = ~outcome if outcome.dtype == bool else outcome + 3
            return np.where(where(self, patient), other, outcome)

    return Altered


@every_rule
@pytest.mark.parametrize("delay", [0, 4, exponential(4)], ids=["none", "fixed", "random"])
def test_a_response_has_no_effect_before_it_falls_due(case, delay):
    pair = case.design(), case.scenario(delay=delay)
    real = record(*pair, 200).history
    other = record(*pair, 200, patients=altered(lambda _, patient: patient == 12)).history
    differs = (real.probabilities != other.probabilities).any(axis=1)
    wait = np.arange(1, 25)[:, None] - (12 + real.delay[11] + 1)
    assert not differs[wait < 0].any()
    assert differs[wait == 0].any() == differs.any()


@every_rule
def test_the_value_of_a_missing_response_has_no_effect(case):
    pair = case.design(), case.scenario(**UNTIDY)
    real = record(*pair, 100).history
    other = record(*pair, 100, patients=altered(SimulatedPatients.missing)).history
    assert (real.outcome != other.outcome).any()
    np.testing.assert_allclose(other.probabilities, real.probabilities, rtol=1e-12)


@every_rule
def test_late_responses_are_credited_to_their_own_patients(case):
    """grouprar 0.1.0 used the wrong patients' delayed responses."""
    run = record(case.design(), case.scenario(**UNTIDY), 100)
    history, tally = run.history, run.trials.tally
    for arm in range(case.arms):
        seen = (history.arm == arm) & ~history.missing
        np.testing.assert_array_equal(tally.known[arm], seen.sum(axis=0))
        np.testing.assert_allclose(tally.totals[arm], (history.outcome * seen).sum(axis=0))


@every_rule
def test_random_delays_that_happen_to_be_equal_act_as_a_fixed_one(case):
    class EquallyLate(SimulatedPatients):
        delays = np.full((24, 50), 3, dtype=np.int32)

    pair = case.design(), case.scenario(delay=3, missing=0.2)
    fixed, random = record(*pair, 50), record(*pair, 50, patients=EquallyLate)
    np.testing.assert_array_equal(random.history.probabilities, fixed.history.probabilities)


@every_rule
def test_burn_in_is_one_permuted_block_recorded_at_equal_chances(case):
    if not case.takes_burn_in:
        held = case.design()
        held["allocation"]["burn_in"] = 3
        assert "burn_in" in str(refusal(held, case.scenario()))
        return
    history = record(case.design(burn_in=3), case.scenario(), 2000).history
    block = history.arm[: 3 * case.arms]
    assert (np.sort(block, axis=0) == np.repeat(range(case.arms), 3)[:, None]).all()
    assert (history.probabilities[: len(block)] == 1 / case.arms).all()
    assert_mean_is(block[0] == block[-1], 2 / (len(block) - 1))


@every_rule
def test_update_every_is_honoured_or_refused(case):
    held = case.design(burn_in=2, update_every=5), case.scenario()
    if not case.rule.adjustable:
        assert "update_every" in str(refusal(*held))
        return
    start = 2 * case.arms
    probabilities = record(*held, 50).history.probabilities[start:]
    np.testing.assert_array_equal(probabilities, probabilities[::5].repeat(5, axis=0)[: 24 - start])
    fresh = record(case.design(burn_in=2), case.scenario(), 50).history.probabilities[start:]
    # Thompson sampling finds the same probability by another way when it is held.
    np.testing.assert_allclose(probabilities[0], fresh[0], rtol=1e-13)
    assert (probabilities[5] != probabilities[4]).any() == (fresh[5] != fresh[4]).any()


@every_rule
def test_floor_is_honoured_or_refused(case):
    floor = 0.9 / case.arms
    pair = case.design(floor=floor), case.scenario()
    if not case.rule.adjustable:
        assert "floor" in str(refusal(*pair))
        return
    probabilities = record(*pair, 100).history.probabilities
    unbound = record(case.design(), case.scenario(), 100).history.probabilities.min()
    assert probabilities.min() == pytest.approx(max(floor, unbound))
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)


@every_rule
def test_stratify_by_is_honoured_or_refused(case):
    pair = case.design(stratify_by="site", burn_in=1), case.scenario(**UNTIDY)
    if error := refusal(*pair):
        assert "stratify_by" in str(error)
        return
    real = record(*pair, 100).history
    south = real.covariates["site"] == 1
    other = record(*pair, 100, patients=altered(lambda _, patient: south[patient - 1])).history
    np.testing.assert_array_equal(other.chance[~south], real.chance[~south])
    for members in (south, ~south) * case.takes_burn_in:
        opening = members & (members.cumsum(axis=0) <= case.arms)
        for arm in range(case.arms):
            assert (opening & (real.arm == arm)).sum(axis=0).max() == 1


@every_choice
def test_every_key_of_the_rule_has_an_effect(case):
    numbers = [3, 0.25, 12, [2, 5], [2, 5, 3], True, False]
    special = {"probability": [0.9], "max_imbalance": [3], "factors": [["site"]]}
    special["adjust_for"] = special["factors"]
    usual = record(case.design(), case.scenario(), 50).history
    for key in own_keys(case):
        current = dict(case.chosen).get(key.name, key.default)
        values = special.get(key.name) or key.allowed.choices or numbers
        others = [value for value in values if value != current]
        designs = [case.design(**{key.name: value}) for value in others]
        accepted = [each for each in designs if not refusal(each, case.scenario())]
        # A key may suit only some of the rule's outcomes, but it must suit the first.
        assert accepted or case.outcome != case.rule.outcomes[0], f"no value suits {key.name}"
        for each in accepted:
            history = record(each, case.scenario(), 50).history
            assert (history.arm != usual.arm).any(), f"{each['allocation']} changes nothing"


@every_rule
@pytest.mark.parametrize("untidy", [{}, UNTIDY], ids=["tidy", "untidy"])
def test_arms_are_drawn_as_often_as_their_recorded_probabilities_say(case, untidy):
    history = record(case.design(18), case.scenario(**untidy), 3000).history
    for arm in range(case.arms):
        chance = history.probabilities[:, arm]
        surprise = (history.arm == arm) - chance
        # An error that averages out over all patients shows where the chance is low, or high.
        for subset in (chance < 1 / case.arms, chance >= 1 / case.arms):
            assert_mean_is((surprise * subset).sum(axis=0), 0)


def declared_limit(case, better):
    """A scenario, and the weights that the rule says it tends to there, if it says."""
    heights = np.array([0.35, 0.65, 0.5][: case.arms])
    truth = case.scenario(*heights, better=better)
    study = load_study(case.design(), truth)
    means = np.array(study.truth)[:, None]
    sds = np.sqrt(means * (1 - means)) if case.outcome == "binary" else 0.5 + heights[:, None]
    return truth, study.plan.rule.limit(means, sds, study.setting)


@pytest.mark.thorough(but="winner dbcd")
@pytest.mark.parametrize(
    "case", [case for case in MAIN_CASES if declared_limit(case, "higher")[1] is not None], ids=str
)
def test_the_declared_limit_is_reached(case):
    late = None
    for better in WAYS:
        truth, limit = declared_limit(case, better)
        if late is None or not is_impartial(case):  # otherwise the trials are the same
            late = record(case.design(600), truth, 100).history.probabilities[300:]
        np.testing.assert_allclose(late.mean(axis=(0, 2)), limit[:, 0] / limit.sum(), atol=0.015)


def test_each_rule_is_registered_under_its_own_name():
    assert [rule.name for rule in RULES.values()] == list(RULES)
