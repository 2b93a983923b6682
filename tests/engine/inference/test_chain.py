import math
from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.engine.inference.small_trials import mean_ht_given_counts, paths, urn_chances
from tests.engine.recorded import UNTIDY, assert_mean_is, record
from tests.support import binary, design
from urnlab.inference import chain
from urnlab.inference.chain import SHORT_CHAIN, chain_estimates
from urnlab.inference.ht import horvitz_thompson
from urnlab.numerics.streams import Replicates

URN = "randomised-play-the-winner"


def run(rule, patients, truth, width, swaps, **keys):
    return record(design(rule, patients, analysis={"swaps": swaps}, **keys), truth, width)


def counts_of(history, trial):
    pairs = zip(history.arm[:, trial].tolist(), history.outcome[:, trial].tolist(), strict=True)
    return tuple(sorted(pair for pair in pairs if pair[0] >= 0))


def assert_matches(trials, enumerated):
    """The chain is far nearer to the enumeration than HT is, and as near as it says."""
    history, found = trials.history, chain_estimates(trials.evidence)
    exact = np.array([enumerated[counts_of(history, i)] for i in range(trials.sizes.shape[1])]).T
    misses = found.arms - exact
    for arm in misses:
        assert_mean_is(arm, 0)
    assert (
        np.mean(misses**2) < np.mean((horvitz_thompson(trials.evidence.record) - exact) ** 2) / 20
    )
    assert 0.7 < math.sqrt(np.mean(misses**2) / np.mean(found.error.arms**2)) < 1.4
    between = np.mean((misses[1:] - misses[0]) ** 2) / np.mean(found.error.differences**2)
    assert 0.7 < math.sqrt(between) < 1.4


def with_weights(enumerated):
    return ((path, math.prod(chances), chances) for path, chances in enumerated)


@pytest.mark.parametrize(("arms", "patients"), [(2, 6), (3, 5)])
def test_it_matches_an_enumeration_of_the_urn(arms, patients):
    enumerated = with_weights(paths(patients, lambda past: urn_chances(past, arms), arms))
    trials = run(URN, patients, binary(*(0.4, 0.8, 0.6)[:arms]), 300, 1000)
    assert_matches(trials, mean_ht_given_counts(enumerated, arms))


def test_it_matches_an_enumeration_with_a_burn_in_and_a_delay():
    def chances(past):
        if len(past) == 1:
            return np.arange(2) != past[0][0]
        return urn_chances(past[:-1])

    enumerated = ((path, math.prod(own), (0.5, 0.5, *own[2:])) for path, own in paths(6, chances))
    trials = run(URN, 6, binary(0.4, 0.8, delay=1), 300, 1000, burn_in=1)
    assert_matches(trials, mean_ht_given_counts(enumerated))


def test_it_keeps_to_orders_that_stop_where_the_trial_did():
    def stops(past):
        """Of five patients, only complete separation (z = √5) crosses the boundary."""
        return len(past) == 5 and set(past) in ({(0, 0), (1, 1)}, {(0, 1), (1, 0)})

    stopping = {"rule": "group-sequential", "looks": [5, 7], "boundary": "pocock"}
    analysis = {"swaps": 1000, "tests": ["score"]}
    trials = record(design(URN, 7, stopping=stopping, analysis=analysis), binary(0.15, 0.85), 300)
    assert set(trials.history.sizes) == {5, 7}
    enumerated = with_weights(paths(7, urn_chances, stops=stops))
    assert_matches(trials, mean_ht_given_counts(enumerated))


def drop_the_loser_given_counts(patients):
    """E(HT | counts), allowing runs of up to 6 immigration draws."""

    def draws(balls):
        reach = 1.0
        for run in range(7):
            urn = (balls[0] + run, balls[1] + run)
            yield from ((arm, urn, reach * urn[arm] / (sum(urn) + 1)) for arm in (0, 1) if urn[arm])
            reach /= sum(urn) + 1

    # Paths that differ only in their auxiliary draws merge, keeping their weighted inverse chances.
    states = {((), (1, 1)): np.array([1.0, 0.0, 0.0])}
    for _ in range(patients):
        later = defaultdict(lambda: np.zeros(3))
        for (counts, balls), sums in states.items():
            ways = list(draws(balls))
            on_record = [sum(p for arm, _, p in ways if arm == k) for k in (0, 1)]
            for (arm, urn, chance), success in product(ways, (0, 1)):
                left = tuple(n - (k == arm and not success) for k, n in enumerate(urn))
                gained = sums.copy()
                gained[1 + arm] += sums[0] * success / on_record[arm]
                later[tuple(sorted((*counts, (arm, success)))), left] += chance * gained
        states = later
    totals = defaultdict(lambda: np.zeros(3))
    for (counts, _), sums in states.items():
        totals[counts] += sums
    return {counts: sums[1:] / sums[0] / patients for counts, sums in totals.items()}


@pytest.mark.thorough
def test_it_averages_over_the_hidden_draws_of_drop_the_loser():
    assert_matches(
        run("drop-the-loser", 5, binary(0.4, 0.7), 300, 1500), drop_the_loser_given_counts(5)
    )


@pytest.mark.thorough
def test_a_short_chain_is_still_unbiased_with_strata_delays_and_missing_responses():
    truth = binary("0.3 + 0.3*(site == 'north')", 0.8, **UNTIDY)
    trials = run(URN, 8, truth, 4000, 100, stratify_by="site")
    estimates = chain_estimates(trials.evidence).arms
    for values, mean in zip(estimates, trials.study.truth, strict=True):
        assert_mean_is(values[~np.isnan(values)], mean)


def test_under_blocks_it_is_the_plain_mean_with_no_error():
    trials = run("blocks", 8, binary(0.4, 0.7), 50, 100)
    found = chain_estimates(trials.evidence)
    np.testing.assert_allclose(found.arms, trials.evidence.tally.means)
    assert not found.error.arms.any()
    assert not found.remarks[SHORT_CHAIN].any()


@pytest.mark.parametrize("rule", [URN, "drop-the-loser"])
def test_proposing_steps_ahead_changes_nothing(rule, monkeypatch):
    evidence = run(rule, 10, binary(0.4, 0.7), 5, 101).evidence
    ahead = chain_estimates(evidence).arms
    monkeypatch.setattr(chain, "_steps_ahead", lambda plan, options, width: 1)
    np.testing.assert_allclose(chain_estimates(evidence).arms, ahead, rtol=1e-12)


def test_a_sampled_test_at_the_looks_gives_a_trial_the_same_chain_alone_as_among_others():
    stopping = {"rule": "group-sequential", "looks": [12, 14], "boundary": "pocock"}
    analysis = {"tests": ["randomisation"], "alpha": 0.4, "resamples": 20, "swaps": 100}
    pair = design(URN, 14, stopping=stopping, analysis=analysis), binary(0.4, 0.7, delay=1)
    together = chain_estimates(record(*pair, 3).evidence).arms
    alone = chain_estimates(record(*pair, first=2).evidence).arms
    np.testing.assert_allclose(alone[:, 0], together[:, 2], rtol=1e-12)


def test_another_seed_gives_another_chain():
    evidence = run(URN, 10, binary(0.6, 0.7), 5, 100).evidence
    other = replace(evidence, replicates=Replicates(2, 0, 5))
    assert not np.allclose(chain_estimates(evidence).arms, chain_estimates(other).arms)


def test_it_doubts_its_error_for_an_arm_whose_chance_came_near_zero():
    trials = run(URN, 8, binary(0.5, 0.5), 200, 1000, initial_balls=0.001)
    found = chain_estimates(trials.evidence)
    starved = trials.history.probabilities.min(axis=0) < 0.01
    moved = found.error.arms > 0
    assert (starved & moved).any()
    assert found.remarks[SHORT_CHAIN][starved & moved].all()
    assert found.remarks[SHORT_CHAIN][~starved].mean() < 0.5


def test_it_runs_for_the_four_arm_design_and_says_when_it_is_too_short():
    trials = run("trippa", 140, binary(0.3, 0.3, 0.3, 0.5), 20, 100)
    found = chain_estimates(trials.evidence)
    assert np.isfinite([found.arms, found.error.arms]).all()
    assert found.remarks[SHORT_CHAIN].mean() > 0.5
