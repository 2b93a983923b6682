from urnlab import compare, exact, simulate
from urnlab.design_search.meaning import comparison_meaning, meaning

URN = "randomised-play-the-winner"


def rates(*each):
    arms = [{"name": name, "p": p} for name, p in zip("AB", each, strict=True)]
    return {"outcome": "binary", "arms": arms}


def test_the_sentences_of_a_trial_that_can_be_worked_by_hand():
    # Two patients. B gets the first with 1/2, and the second with 1/2 + (0.8 - 0.4)/6, so 53% of
    # them, and 0.4 * 0.4/6 fewer fail. A gets both with 1/2 * (0.4 * 2/3 + 0.6 * 1/3) = 23%.
    words = meaning(exact({"patients": 2, "allocation": {"rule": URN}}, rates(0.4, 0.8)))
    assert "B, the better arm, got 53% of patients" in words
    assert "the worse arm got most of them in 23% of trials" in words
    assert "adapting saved 0.027 failures" in words


def test_a_gap_within_monte_carlo_error_is_not_claimed():
    close = rates(0.5, 0.51)
    assert "made no clear difference" in meaning(simulate(URN, close, 200, seed=1, workers=1))
    found = compare(["complete", URN], [close], reps=200, seed=1, workers=1)
    assert "no clear difference in failures or power" in comparison_meaning(found)
    assert "too few" in meaning(simulate(URN, close, 20, seed=1, workers=1))


def test_an_inflated_error_and_a_short_interval_are_named():
    words = meaning(simulate("thompson", "no-difference", 1000, seed=1, workers=1))
    assert "(the type I error), which is above α = 0.05" in words
    assert "Do not trust the wald interval" in words
    assert "equal allocation" not in words


def test_a_platforms_power_names_the_correction_that_puts_it_below_an_arms_own():
    words = meaning(simulate("staggered-platform", "four-drugs", 500, seed=1, workers=1))
    assert "(the power, with Bonferroni's correction)" in words
