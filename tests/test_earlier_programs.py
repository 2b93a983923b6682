"""Additions cannot break a program written for a release. The oracle is its own results."""

from dataclasses import replace
from itertools import product
from typing import ClassVar

import pytest
from pydantic import BaseModel

import urnlab
from tests.samples import RELEASES, assert_same_rows, call, records, sample
from tests.support import binary, design
from urnlab.allocation import RULES
from urnlab.allocation.outside.precedence import FIRST_NAMES, FIRST_SHARED_KEYS, shared_key
from urnlab.inference.bias_corrected import BIAS_CORRECTED
from urnlab.inference.randomisation import RANDOMISATION
from urnlab.inference.rbht import RBHT
from urnlab.inference.reassignment import Reassignments
from urnlab.results.rows import key_of
from urnlab.results.tabular import Figures
from urnlab.study.loading import load_study

RATES = binary(0.3, 0.6)
RULE_IN_1_0_0 = """
    adapts adjustable assign beta_prior bytes_per_trial chances check covariates_read declarations
    fewest_arms from_table gives_every_arm_a_chance has_hidden_draws hidden_outcomes idle_keys
    is_enumerable limit memory most_arms most_states nanoseconds needs_all_arms needs_burn_in
    observe outcomes reads records_equal_chances start stir strata summary tag to_table unheeded
    view weigh_arms weighs_responses
"""


class Rows(Figures):
    def __init__(self, rows):
        self.rows = rows

    def _display(self):
        raise NotImplementedError


def calls_that_picked_one(rows):
    """Each way to name one of these rows, by the matching that 1.0.0 documents."""
    matches = {}
    for row in rows:
        key = metric, target, method, level = tuple(
            row[k] for k in ("metric", "target", "method", "level")
        )
        targets = {target, None} if target in ("all", "any") else {target}
        for arguments in product([metric], targets, {method, None}, {level, None}):
            matches.setdefault(arguments, []).append(key)
    return {arguments: keys[0] for arguments, keys in matches.items() if len(keys) == 1}


def rivals(row, release):
    """Rows that a later release might add, and that fit the same calls."""
    yield replace(row, method="a-later-method")
    if row.level is None and not row.metric.startswith("type_i_error"):
        yield replace(row, level=0.5)
    if release == "1.0.0" and row.metric == "reject" and row.target != "any":
        yield replace(row, method="stopping")
    if row.target in ("all", "any"):
        yield replace(row, target="any" if row.target == "all" else "all")


@pytest.mark.parametrize(
    ("release", "then"),
    [
        pytest.param(release, each, id=f"{release} {each['call'][:2]}"[:66])
        for release in RELEASES
        for each in sample("results", release)
    ],
)
def test_a_result_has_the_same_rows_and_each_call_picks_the_same_one(release, then):
    today = call(*then["call"])
    assert_same_rows(records(today), then["rows"])
    crowded = Rows([*(rival for row in today for rival in rivals(row, release)), *today])
    for arguments, key in calls_that_picked_one(then["rows"]).items():
        assert key_of(today.row(*arguments)) == key_of(crowded.row(*arguments)) == key


def test_rows_of_one_release_are_still_not_guessed_between():
    results = urnlab.simulate("group-sequential", "clear-winner", 5, 1, 1)
    with pytest.raises(KeyError, match="2 rows match"):
        results.row("reject")


@pytest.mark.parametrize(
    ("rule", "keys", "arms", "largest"),
    [
        ("complete", {}, 2, (248, 248, 33)),
        ("randomised-play-the-winner", {}, 2, (248, 248, 33)),
        ("randomised-play-the-winner", {}, 3, (43, 39, 6)),
        ("drop-the-loser", {}, 2, (65, 65)),
        ("thompson", {}, 2, (231, 231, 45)),
        ("thompson", {}, 3, (43, 39, 12)),
        ("trippa", {}, 3, (43, 39, 8)),
        ("dbcd", {"target": "rsihr", "burn_in": 1}, 2, (242, 242, 38)),
        ("erade", {"target": "rsihr", "burn_in": 1}, 2, (242, 242, 38)),
    ],
)
def test_a_method_begins_to_sample_at_the_same_size(rule, keys, arms, largest):
    """Where a method stops being exact decides its figures, so a faster rule must not move it."""
    for method, patients in zip((RBHT, BIAS_CORRECTED, RANDOMISATION), largest, strict=False):
        designs = (design(rule, patients + more, **keys) for more in (0, 1))
        assert [is_sampled(method, each, arms) for each in designs] == [False, True]


def is_sampled(method, table, arms):
    plan = load_study(table, binary(*[0.5] * arms)).plan
    if method is RANDOMISATION:
        return Reassignments(plan, 1000, same_sizes=False).is_sampled
    return method.is_random(plan)


@pytest.fixture
def _fresh_rules(monkeypatch):
    monkeypatch.setattr(RULES, "_variants", dict(RULES._variants))
    monkeypatch.setattr(RULES, "discover", RULES.discover.__wrapped__)


OWN_MINIMISATION = """
import urnlab

class Own(urnlab.Rule):
    name = "minimisation"

    def weigh_arms(self, state, now):
        return [[1], [9]]
"""


@pytest.mark.usefixtures("_fresh_rules")
def test_an_outside_rule_keeps_a_name_that_is_built_in_later(tmp_path, monkeypatch):
    (path := tmp_path / "own.py").write_text(OWN_MINIMISATION)
    monkeypatch.setenv("URNLAB_RULES", str(path))
    with pytest.warns(UserWarning, match="minimisation is now built in. Your own rule"):
        results = urnlab.Store().simulate(design("minimisation"), RATES, 200, 1, 1)
    assert results.row("share", "B").value == pytest.approx(0.9, abs=0.03)

    monkeypatch.delenv("URNLAB_RULES")
    RULES._variants["minimisation"] = RULES.built_in["minimisation"]
    with pytest.raises(urnlab.InputError, match=r"run 1: .* not the built-in one.*URNLAB_RULES"):
        urnlab.Store().open(1)


def test_only_the_first_releases_names_are_reserved():
    assert len(FIRST_NAMES) == 13
    assert tuple(RULES._reserved) == FIRST_NAMES


def test_rule_gains_no_member_that_an_outside_rules_own_could_override_by_chance():
    """A new hook belongs on a mix-in, which a rule inherits on purpose."""
    members = {name for name in dir(urnlab.Rule) if not name.startswith("_")} - {*dir(BaseModel)}
    assert members <= {*RULE_IN_1_0_0.split()}


class LaterRule(urnlab.Rule):
    """The base class of a release that has given every rule a key called `ceiling`."""

    __module__ = "urnlab.later"
    ceiling: float = 1.0


def rule_using(key, use, base):
    """A rule that has its own meaning for a key, and a value that nothing else could use."""
    members = {
        "key": {"__annotations__": {key: str}, key: "own"},
        "constant": {"__annotations__": {key: ClassVar[str]}, key: "own"},
        "property": {key: property(lambda self: "own")},
        "method": {key: lambda self: "own"},
        "none": {},
    }[use]

    def weigh_arms(self, state, now):
        assert (
            use == "none"
            or (getattr(self, key)() if use == "method" else getattr(self, key)) == "own"
        )
        return (1.0 + now.tally.successes) ** 3

    members |= {"name": "own", "weigh_arms": weigh_arms, "__module__": __name__}
    return urnlab.register_rule(type("Own", (base,), members))


LATER_KEYS = [key for key in urnlab.Rule.model_fields if key not in FIRST_SHARED_KEYS]


@pytest.mark.parametrize("use", ["key", "constant", "property", "method"])
@pytest.mark.parametrize("key", ["ceiling", *LATER_KEYS])
def test_an_outside_rule_keeps_a_key_that_is_built_in_later(key, use, monkeypatch):
    """Each key that `Rule` gains joins this test, and passes only if read by `shared_key`."""
    monkeypatch.setattr(RULES, "_variants", dict(RULES))

    def results():
        plan, how = design("own", 8, floor=0.1), {"reps": 20, "seed": 1, "workers": 1}
        trial = urnlab.Trial(plan, RATES, 1).run()
        return urnlab.simulate(plan, RATES, **how).rows, urnlab.exact(plan, RATES).rows, trial.rows

    rule_using(key, "none", LaterRule)
    expected, rule = results(), rule_using(key, use, LaterRule)
    with pytest.warns(UserWarning, match=f"has its own {key}, which takes precedence"):
        assert results() == expected
    assert shared_key(rule(), key) == LaterRule.model_fields[key].default
