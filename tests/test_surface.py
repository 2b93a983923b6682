"""All that surface.toml lists is still there and means the same. Additions must be listed."""

import ast
import dataclasses
import json
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import urnlab
from tests import surface
from tests.support import binary, design
from urnlab.reproduction.entry import entry_names
from urnlab.study.presets import find_preset
from urnlab.training.course import lesson_files
from urnlab_tui.commands import main

ROOT = Path(__file__).parent.parent
PINNED = tomllib.loads((ROOT / "tests" / "surface.toml").read_text(encoding="utf-8"))


def each_of(section):
    return pytest.mark.parametrize(("name", "pinned"), PINNED[section].items(), ids=PINNED[section])


def missing(pinned, today):
    return [word for word in pinned.split() if word not in today]


def python(program):
    return subprocess.check_output([sys.executable, "-c", program], text=True).split()


def test_the_names():
    assert set(PINNED["names"].split()) == set(urnlab.__all__)


@each_of("signatures")
def test_a_signature(name, pinned):
    assert surface.breaks(pinned, surface.signature_of(name)) == []


@each_of("errors")
def test_an_error_is_caught_as_before(name, pinned):
    assert missing(pinned, [base.__name__ for base in surface.named(name).__mro__]) == []


@each_of("attributes")
def test_attributes_are_there_and_documented(name, pinned):
    kind = surface.named(name)
    has = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
    if name in ("Trial", "Cluster"):
        has |= {*vars(urnlab.Trial("blocks", "ecmo")), *kind.__annotations__}
    assert missing(pinned, has) == []
    pages = (ROOT / "docs" / page for page in ("python.md", "own-rule.md"))
    code = re.findall(r"`([^`\n]+)`", "".join(page.read_text(encoding="utf-8") for page in pages))
    assert missing(f"{name} {pinned}", re.findall(r"\w+", " ".join(code))) == []


@pytest.mark.parametrize("name", sorted(PINNED["attributes"].keys() - {"Rule"}))
def test_every_attribute_is_listed_as_public_or_as_internal(name):
    """Rule is left out: own-rule.md gives its protocol, and the rest is for the built-in rules."""
    kind = surface.named(name)
    lists = (PINNED[each] for each in ("attributes", "internal_attributes"))
    listed = " ".join(each.get(base.__name__, "") for each in lists for base in kind.__mro__)
    has = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())} - {*dir(Exception)}
    assert {each for each in has if not each.startswith("_")} - {*listed.split()} == set()


def test_what_results_hold_in_turn():
    trial = urnlab.Trial("blocks", "ecmo", 1)
    comparison = urnlab.compare(["blocks"], ["ecmo"], reps=2, workers=1)
    null = urnlab.worst_case(design("blocks", 4), binary(0.5, 0.5))
    inner = {
        "Step.patient": trial.step().patient,
        "Step.upcoming": trial.now.upcoming,
        "Comparison.rows": comparison.rows[0],
        "Comparison.pairs": comparison.pairs[0],
        "Comparison.skipped": comparison.pairs[0].pair,
        "WorstCase.curves": null.curves[0],
    }
    now = urnlab.Situation(setting := trial.study.setting, trial._ensemble.tally)
    inner |= {"Situation.setting": setting, "Situation.tally": now.tally}
    for name, pinned in PINNED["inner_attributes"].items():
        assert missing(pinned, dir(inner[name])) == [], name


@each_of("commands")
def test_a_command(name, pinned):
    today = surface.usage_of(name)
    assert surface.breaks(pinned, today) == []
    ours = {word for word in today if "-completion" not in word}  # those two are typer's
    assert ours <= {"*", *pinned.split()}


@each_of("file_keys")
def test_a_table_of_a_file(name, pinned):
    shared = PINNED["shared_file_keys"].get(name.split()[0], "")
    assert surface.breaks(f"* {shared} {pinned}", surface.keys_of(name)) == []


@each_of("choices")
def test_the_choices_for_a_key(name, pinned):
    assert missing(pinned, surface.choices_of(name)) == []


def test_what_is_built_in_keeps_its_name():
    built_in = PINNED["built_in"]
    for kind in ("design", "scenario"):
        names = built_in[kind].split()
        assert [find_preset(name, [kind]).name for name in names] == names
    assert missing(built_in["lesson"], lesson_files()) == []
    assert missing(built_in["entry"], entry_names()) == []


@pytest.fixture
def printed(capsys):
    def run(line):
        with pytest.raises(SystemExit) as stopped:
            main([*line.split(), "--format", "json"])
        out, err = capsys.readouterr()
        assert not stopped.value.code, err
        return json.loads(out)

    return run


@pytest.mark.thorough(but="simulate compare exact calibrate size analyse trial runs presets train")
@pytest.mark.parametrize("pinned", PINNED["output"], ids=lambda each: each["command"])
def test_what_a_command_prints(pinned, printed):
    if before := pinned.get("after"):
        printed(before)
    found = printed(pinned["command"])
    if "keys" in pinned:
        assert set(found) == {*PINNED["envelope"].split(), *pinned["keys"].split()}
    rows = found["results"] if "keys" in pinned else found
    assert {frozenset(row) for row in rows} == {frozenset(pinned["columns"].split())}
    assert missing(pinned.get("metrics", ""), {row.get("metric") for row in rows}) == []


@pytest.mark.parametrize(
    ("today", "is_a_break"),
    [
        ("a b=1 * c=2", False),
        ("a b=1 d=0 * e=0 c=2", False),
        ("a=0 b=1 c=2", False),
        ("a b=1", True),
        ("a b=2 * c=2", True),
        ("a b * c=2", True),
        ("a * b=1 c=2", True),
        ("a d=0 b=1 * c=2", True),
        ("z b=1 * c=2", True),
        ("a b=1 * c=2 d", True),
    ],
)
def test_additions_pass_and_changes_fail(today, is_a_break):
    assert bool(surface.breaks("a b=1 * c=2", today.split())) == is_a_break


def test_every_name_is_typed_loadable_and_documented():
    tree = ast.parse(Path(urnlab.__file__).read_text(encoding="utf-8"))
    typed = next(node.body for node in tree.body if isinstance(node, ast.If))
    homes = {name.name: line.module for line in typed for name in line.names}
    assert homes == {name: f"urnlab.{home}" for name, home in urnlab._HOMES.items()}
    assert sorted(homes) == sorted(urnlab.__all__)
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in urnlab.__all__:
        found = getattr(urnlab, name)
        is_made_up = dataclasses.is_dataclass(found) and found.__doc__.startswith(f"{name}(")
        assert found.__doc__, name
        assert not is_made_up, name
        assert re.search(rf"`{name}\b", page), name


def test_importing_urnlab_loads_no_library():
    assert not {"numpy", "pydantic"} & set(python("import sys, urnlab; print(*sys.modules)"))


@pytest.mark.thorough
def test_any_name_can_be_the_first_to_be_used():
    """Loading on demand must meet no import cycle, whichever way it comes in."""
    program = """
import sys, urnlab
for name in {home: name for name, home in urnlab._HOMES.items()}.values():
    for module in [each for each in sys.modules if each.split(".")[0] == "urnlab"]:
        del sys.modules[module]
    print(getattr(__import__("urnlab"), name).__name__)
"""
    assert len(python(program)) == len(set(urnlab._HOMES.values()))


def test_every_import_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = (each for name, each in project["optional-dependencies"].items() if name != "dev")
    declared = {re.match(r"[\w-]+", line)[0] for line in sum(extras, project["dependencies"])}
    imported = set()
    for path in [*(ROOT / "engine").rglob("*.py"), *(ROOT / "tui").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {each.name.split(".")[0] for each in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    outside = {name for name in imported - sys.stdlib_module_names if not name.startswith("urnlab")}
    suppliers = packages_distributions()
    needed = {suppliers[name][0].lower().replace("_", "-") for name in outside}
    assert needed - declared == set()
