import json
import operator
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import urnlab
from tests.support import ROOT, binary, design
from urnlab.allocation import RULES

EXAMPLE = ROOT / "docs" / "examples" / "square_root.py"
OWN = ["complete", "clear-winner", "--set", "design.allocation.rule=square-root"]


@pytest.fixture(autouse=True)
def _restored_registry(monkeypatch):
    monkeypatch.setattr(RULES, "_variants", dict(RULES))
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(RULES, "discover", RULES.discover.__wrapped__)  # so that it looks afresh


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def rule_giving(weights):
    class Own(urnlab.Rule):
        name = "own"

        def weigh_arms(self, state, now):
            return weights(now)

    return urnlab.register_rule(Own)


@pytest.mark.thorough
def test_the_example_runs_as_a_script_on_two_workers_and_agrees_with_its_exact_result():
    batch, exact = map(float, python(EXAMPLE).stdout.split())
    assert 0.55 < exact < 0.8**0.5 / (0.8**0.5 + 0.4**0.5)  # on its way to its limit
    assert batch == pytest.approx(exact, abs=4.5 * 0.1 / 1000)  # the share's SD is below 0.1


@pytest.mark.thorough
def test_the_commands_find_a_rule_in_a_file_and_send_it_to_workers():
    arguments = ["simulate", *OWN, "--reps", "1e6", "--workers", 2, "--format", "json"]
    ran = python("-m", "urnlab_tui", *arguments, URNLAB_RULES=str(EXAMPLE))
    assert json.loads(ran.stdout)["design"]["allocation"]["exponent"] == 0.5


@pytest.fixture
def _installed(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(EXAMPLE.read_text().replace("@urnlab.register_rule\n", ""))
    (info := tmp_path / "mine-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[urnlab.rules]\nsquare-root = mine:SquareRoot\n")
    monkeypatch.syspath_prepend(tmp_path)


def rule_file(path, exponent):
    """The example with no decorator, and with a default that it takes from a file beside it."""
    (path.parent / f"{path.stem}_default.py").write_text(f"POWER = {exponent}")
    code = EXAMPLE.read_text().replace("@urnlab.register_rule\n", "")
    path.write_text(code.replace("default=0.5", f"default=__import__('{path.stem}_default').POWER"))
    return str(path)


@pytest.mark.usefixtures("_installed")
def test_a_file_beats_an_installed_rule_and_the_program_beats_both(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.setenv("URNLAB_RULES", rule_file(tmp_path / "work" / "second.py", 2.0))
    assert urnlab.load_design(design("square-root")).allocation.exponent == 2
    ours = urnlab.register_rule(type("Ours", (RULES["square-root"],), {"__module__": __name__}))
    RULES.discover()
    assert RULES["square-root"] is ours


def test_two_files_may_not_give_one_name(tmp_path, monkeypatch):
    files = [rule_file(tmp_path / f"{name}.py", 1.0) for name in ("left", "right")]
    monkeypatch.setenv("URNLAB_RULES", os.pathsep.join(files))
    with pytest.raises(urnlab.InputError, match=r"right\.py: defines .* so does .*left\.py"):
        urnlab.load_design(design("square-root"))


@pytest.mark.usefixtures("_installed")
def test_an_installed_rule_is_found_by_its_entry_point():
    assert "weight_A" in urnlab.Trial(design("square-root"), binary(0.5, 0.5)).run().rows[0]


def test_a_rule_that_is_given_as_a_design_is_told_its_place(monkeypatch):
    monkeypatch.setenv("URNLAB_RULES", str(EXAMPLE))
    with pytest.raises(urnlab.InputError, match=r'It is a rule, .*rule = "square-root"'):
        urnlab.load_design("square-root")


def test_a_file_that_cannot_be_loaded_is_named(tmp_path, monkeypatch):
    (path := tmp_path / "broken.py").write_text("def")
    monkeypatch.setenv("URNLAB_RULES", str(path))
    with pytest.raises(urnlab.InputError, match=r"broken\.py: cannot be loaded: SyntaxError"):
        urnlab.load_design(design("square-root"))


def test_a_copy_of_a_built_in_rule_gives_its_results():
    rule_giving(lambda now: 1 + now.tally.successes + now.tally.failures[::-1])
    own, built_in = (
        urnlab.simulate(design(name, 15), binary(0.3, 0.7), 500, seed=1).rows
        for name in ("own", "randomised-play-the-winner")
    )
    assert own == built_in


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        (lambda now: now.tally.means, "NaN mean"),
        (lambda now: now.tally.known - 1, "from 0 up"),
        (lambda now: now.tally.known, "0 for every arm"),
        (lambda now: np.ones(2), "shape"),
        (lambda now: None, "lack a return"),
        (lambda now: np.array([[0], [1]]), "no chance, which would bias ht"),
    ],
)
def test_faulty_weights_stop_the_run(weights, cause):
    rule_giving(weights)
    with pytest.raises(urnlab.InputError, match=f"own: its weights for patient 1.*{cause}"):
        urnlab.simulate(design("own", 5), binary(0.5, 0.5), 10)


def greedy(now, axis=0):
    rates = (now.tally.successes + 1) / (now.tally.known + 2)
    return rates == rates.max(axis=axis)


@pytest.mark.parametrize(
    "run", [urnlab.Trial, urnlab.exact, partial(urnlab.simulate, reps=10, workers=1)]
)
@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        (lambda now: 1 + 3 * greedy(now, axis=None), "lack axis=0"),
        (lambda now: np.random.default_rng().random(now.tally.known.shape), "no random numbers"),
        (lambda now: operator.iadd(now.tally.successes, 1), "line .* change a copy"),
    ],
)
def test_slips_that_would_give_plausible_figures_are_refused(run, weights, cause):
    rule_giving(weights)
    with pytest.raises(urnlab.InputError, match=f"own: .*{cause}"):
        run(design("own", 8), binary(0.4, 0.8))


def test_a_rule_that_owns_to_a_weight_of_zero_loses_only_the_methods_that_divide_by_it():
    rule_giving(greedy).gives_every_arm_a_chance = lambda rule: rule.floor > 0
    # After a failure the second patient changes arm, and after a success does not.
    on_b = urnlab.exact(design("own", 2), binary(0.4, 0.8)).row("patients", "B").value
    assert on_b == pytest.approx(0.5 + 0.5 * 0.6 + 0.5 * 0.8)
    weighted = {"analysis": {"estimators": ["ht"]}}
    with pytest.raises(urnlab.InputError, match="a floor would mend that"):
        urnlab.exact(design("own", 4) | weighted, binary(0.4, 0.8))
    floored = urnlab.exact(design("own", 4, floor=0.1) | weighted, binary(0.4, 0.8))
    assert floored.row("bias", "A", "ht").value == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("strata", [{}, {"stratify_by": "site"}])
def test_a_burn_in_spares_a_rule_the_means_that_are_not_there_yet(strata):
    rule_giving(lambda now: now.tally.means + 0.1)
    site = {"site": {"distribution": "categorical", "values": [1, 2]}}
    pair = design("own", 20, burn_in=2, **strata), binary(0.4, 0.8, covariates=site)
    first = urnlab.simulate(*pair, reps=1, seed=5).row("patients", "B").value
    assert urnlab.Trial(*pair, seed=5).run().now.allocated[1] == first
    assert urnlab.simulate(*pair, reps=200, seed=5).row("patients", "B").value > 10


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"__annotations__": {"name": str}}, "with no type"),
        ({"__init__": lambda self, gamma=1: None}, "must not have an __init__"),
    ],
)
@pytest.mark.filterwarnings("ignore:Field name")
def test_a_class_that_is_written_in_another_style_is_told_how(members, cause):
    usual = {"name": "own", "weigh_arms": lambda *_: 1, "__module__": __name__}
    with pytest.raises(urnlab.InputError, match=cause):
        urnlab.register_rule(type("Own", (urnlab.Rule,), usual | members))


def test_a_rule_for_a_range_of_arms_names_the_end_that_is_passed():
    rule_giving(np.ones_like).most_arms = 3
    for arms, needs in ((1, "at least 2 arms, not 1"), (4, "at most 3 arms, not 4")):
        with pytest.raises(urnlab.InputError, match=needs):
            urnlab.Trial(design("own"), binary(*[0.5] * arms))


def test_a_built_in_name_is_refused_and_ones_own_may_be_redefined():
    first, second = (rule_giving(np.ones_like) for _ in range(2))
    assert RULES["own"] is second
    first.name = "blocks"
    with pytest.raises(urnlab.InputError, match="built in"):
        urnlab.register_rule(first)
