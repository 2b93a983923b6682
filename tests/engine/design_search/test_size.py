import numpy as np
import pytest
from scipy import stats

from tests.support import SIGMAS, assert_agrees, binary, design, normal
from urnlab import InputError, simulate, size
from urnlab.design_search.size import SizeSearch

SCORE = {"tests": ["score"]}


def t_power(patients, effect):
    """The power of |t| > 1.96 with equal arms, where Wald's statistic is Student's."""
    t = stats.nct(patients - 2, effect * np.sqrt(patients) / 2)
    return t.sf(1.959964) + t.cdf(-1.959964)


def test_normal_responses_need_the_noncentral_ts_size():
    plan = design("blocks", block_size=2)
    found = size(plan, normal(0, 0.5), 0.8, reps=5000, seed=1, workers=1)
    needed = next(n for n in range(10, 500) if t_power(n, 0.5) >= 0.8)
    assert abs(found.patients - needed) <= SIGMAS * found.patients_mcse
    slope = t_power(needed + 1, 0.5) - t_power(needed, 0.5)
    assert found.patients_mcse == pytest.approx(np.sqrt(0.8 * 0.2 / 5000) / slope, rel=0.15)
    for row in found.curve:
        assert_agrees(row, t_power(row.level, 0.5))
    assert found.curve[0].level < 0.6 * needed < 1.4 * needed < found.curve[-1].level
    assert_agrees(found.power, t_power(found.patients, 0.5))
    assert_agrees(found.type_i_error, t_power(found.patients, 0))
    on_the_curve = next(row for row in found.curve if row.level == found.patients)
    batch = simulate(found.design, normal(0, 0.5), 5000, seed=1).row("reject", "any")
    assert on_the_curve.value == pytest.approx(batch.value)
    assert found.power.value != pytest.approx(batch.value)


@pytest.mark.thorough
def test_its_error_is_the_spread_over_seeds():
    found = [size(design("complete"), normal(0, 0.8), reps=200, seed=seed) for seed in range(20)]
    spread = np.std([each.patients for each in found], ddof=1)
    assert 0.5 < spread / np.mean([each.patients_mcse for each in found]) < 1.6


def binomial_power(patients, rates):
    """The score test's, under a fair coin."""
    power = 0
    for first in range(1, patients):
        a, b = np.ogrid[: first + 1, : patients - first + 1]
        second, pooled = patients - first, (a + b) / patients
        error = np.sqrt(pooled * (1 - pooled) * (1 / first + 1 / second))
        rejects = abs(a / first - b / second) > 1.959964 * error + 1e-12
        mass = stats.binom.pmf(a, first, rates[0]) * stats.binom.pmf(b, second, rates[1])
        power += stats.binom.pmf(first, patients, 0.5) * mass[rejects].sum()
    return power


def test_the_exact_size_is_the_first_that_an_enumeration_finds():
    found = size(design("complete", analysis=SCORE), binary(0.2, 0.8), 0.85)
    assert found.patients == next(n for n in range(2, 99) if binomial_power(n, (0.2, 0.8)) >= 0.85)
    assert found.power.value == pytest.approx(binomial_power(found.patients, (0.2, 0.8)))
    assert found.type_i_error.value == pytest.approx(binomial_power(found.patients, (0.2, 0.2)))
    assert (found.patients_mcse, found.reps) == (0, None)


def test_a_saw_tooth_is_searched_and_reported():
    found = size("blocks", "clear-winner")
    short = [row.level for row in found.curve if row.value < 0.8]
    assert set(range(found.patients - 12, found.patients)) <= set(short)
    assert max(short) > found.patients
    assert f"fall short again is {max(short)}" in found.notes[0]
    assert "above alpha" in found.notes[1]


def test_looks_keep_their_fractions():
    stopping = {"rule": "group-sequential", "looks": [25, 100], "boundary": "obrien-fleming"}
    found = size(design("blocks", 100, stopping=stopping), normal(0, 1), reps=500, seed=1)
    assert (found.design.stopping.looks, found.power.method) == ((0.25, 1), "stopping")
    assert 25 < found.patients < 45  # a fixed trial needs 32, and this boundary costs next to none


def test_no_size_is_below_the_burn_in():
    found = size(design("complete", 100, burn_in=20), normal(0, 3), reps=200, seed=1)
    assert found.patients == 40
    assert "smallest size" in found.notes[0]


ONE_SIDE = design("blocks", analysis={"sides": 1})


@pytest.mark.parametrize(
    ("plan", "truth", "options", "message"),
    [
        ("blocks", binary(0.5, 0.5), {}, "the arms are equal"),
        (ONE_SIDE, binary(0.5, 0.3), {}, "no arm is better than the control"),
        ("thompson", binary(0.5, 0.501), {}, "about 7,800,000 patients, and the limit is 100,000"),
        ("blocks", normal(0, 0.1), {"max_patients": 200}, "the limit is 200 patients"),
        (design("complete", burn_in=5), normal(0, 1), {"max_patients": 9}, "at least 10"),
        ("blocks", "clear-winner", {"power": 80}, "0.8 for 80%"),
        ("blocks", "clear-winner", {"power": 0.03}, "above alpha"),
        ("blocks", "clear-winner", {"power": 0.9999}, "at least 100,000"),
        ("blocks", normal(0, 1), {"exact": True}, "no exact result"),
        ("two-stage", "one-arm", {}, "cannot be sized"),
    ],
)
def test_what_is_plainly_out_of_reach_is_refused_before_any_trial(plan, truth, options, message):
    with pytest.raises(InputError, match=message):
        SizeSearch(plan, truth, **options)


def test_a_limit_that_is_just_too_low_gives_the_power_that_it_allows():
    with pytest.raises(InputError, match=r"found is \d\d\.\d%, with 80 patients, and the limit"):
        size("blocks", normal(0, 0.5), max_patients=80)


def test_a_power_that_levels_off_ends_the_search():
    # The first stage stops a third of these trials for futility, whatever the cap.
    plan = design("blocks", 60, stopping={"rule": "re-estimation", "stage_one": 20})
    with pytest.raises(InputError, match=r"all but stopped rising by [\d,]{3,5}\."):
        size(plan, binary(0.3, 0.6), 0.9)


def test_a_cancelled_search_keeps_its_curve_and_names_no_size():
    # Enough trials for each size to take more than one chunk.
    search, seen = SizeSearch("blocks", normal(0, 0.8), reps=10_000, seed=1, workers=1), []

    def watch(done):
        seen.append(done)
        if search.latest:
            search.cancel()

    partial = search.run(watch)
    assert (partial.complete, partial.patients, partial.design) == (False, None, None)
    assert len(partial.curve) == 7
    assert partial.to_dict()["results"][0]["note"] == "The search had not ended."
    assert seen == sorted(seen)
