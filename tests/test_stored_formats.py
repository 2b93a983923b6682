"""What users stored with an earlier release opens whole. Never edit or remake a sample.

The run store's sample is opened in engine/storage/test_store.py.
"""

import csv
import json
import shutil
import tomllib
from pathlib import Path

import pytest

import urnlab
from tests.samples import RELEASES, sample
from urnlab.reproduction.entry import load_entry
from urnlab.training.course import load_lesson
from urnlab.training.learner import Learner
from urnlab_tui.commands import main
from urnlab_tui.inputs.settings import Settings
from urnlab_tui.themes import LIGHT

FIXTURES = Path(__file__).parent / "fixtures"

READERS = {
    "design": urnlab.load_design,
    "scenario": urnlab.load_scenario,
    "lesson": lambda path: load_lesson(path).lesson,
    "entry": lambda path: load_entry(str(path)),
}


def contents(name):
    parse = tomllib.loads if name.endswith(".toml") else json.loads
    return parse((FIXTURES / name).read_text(encoding="utf-8"))


def assert_holds(opened, stored):
    """All that was stored is there. More may be, such as defaults and later releases' keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(opened[key], value)
    elif isinstance(stored, list):
        for ours, theirs in zip(opened, stored, strict=True):
            assert_holds(ours, theirs)
    else:
        assert opened == (pytest.approx(stored) if isinstance(stored, float) else stored)


def printed(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main([*map(str, arguments), "--format", "json"])
    assert not stopped.value.code
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("kind", READERS)
def test_a_file_that_users_write(kind):
    name = f"{kind}-format-1.toml"
    assert_holds(READERS[kind](FIXTURES / name).to_table(), contents(name))


def test_the_design_runs_in_the_scenario():
    files = FIXTURES / "design-format-1.toml", FIXTURES / "scenario-format-1.toml"
    results = urnlab.simulate(*files, reps=10, seed=1, workers=1)
    assert 60 <= results.row("patients").value <= 120
    assert results.row("coverage", "New drug - Usual care", "tmle", 0.9).reps == 10


def test_the_paper_entry_runs(capsys):
    found = printed(capsys, "reproduce", FIXTURES / "entry-format-1.toml", "--workers", 1)
    published = [row for row in found["results"] if row["kind"] == "published"]
    assert [row["value"] for row in published] == pytest.approx([1, 1, 2, 2])  # √(n/4)


def test_a_saved_trial():
    stored = contents("trial-format-1.json")
    opened = json.loads(json.dumps(urnlab.load_trial(FIXTURES / "trial-format-1.json").to_dict()))
    assert_holds(opened, stored | {"version": urnlab.__version__})


@pytest.mark.parametrize("release", RELEASES[1:])
def test_the_saved_trials_and_lessons_of_each_later_release(release, tmp_path):
    for files in sample("files", release):
        (path := tmp_path / "trial.json").write_text(json.dumps(files["trial"]))
        opened = json.loads(json.dumps(urnlab.load_trial(path).to_dict()))
        assert_holds(opened, files["trial"] | {"version": urnlab.__version__})
        for name, text in files["course"].items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        lessons = [name for name in files["course"] if not name.startswith("study/")]
        assert lessons
        for name in lessons:
            opened = load_lesson(tmp_path / name).lesson.to_table()
            assert_holds(opened, tomllib.loads(files["course"][name]))


def test_a_trials_rows():
    path = FIXTURES / "trial-format-1.csv"
    stored = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
    findings = urnlab.analyse(path, urnlab.load_design("drop-the-loser", {"patients": 12}))
    assert not findings.warnings
    for ours, theirs in zip(findings.trial().run().rows, stored, strict=True):
        assert_holds(ours, {k: v if k == "arm" else float(v) for k, v in theirs.items()})


def test_settings(home):
    home.mkdir(exist_ok=True)
    shutil.copy(FIXTURES / "settings-format-1.toml", home / "settings.toml")
    stored, settings = contents("settings-format-1.toml"), Settings(warn=pytest.fail)
    assert {key: settings.get(key, type(value)()) for key, value in stored.items()} == stored
    assert stored["theme"] == LIGHT.name
    settings.remember(design="blocks")
    rewritten = tomllib.loads((home / "settings.toml").read_text(encoding="utf-8"))
    assert rewritten == stored | {"design": "blocks"}


def test_a_learners_progress(home, capsys):
    (home / "training").mkdir(parents=True)
    shutil.copy(FIXTURES / "progress-format-1.json", home / "training" / "learner-1-96f80bf5.json")
    stored, learner = contents("progress-format-1.json"), Learner.named("Learner 1")
    assert_holds(learner.model_dump(), stored)

    mark = stored["lessons"]["lesson-format-1"]["bookmark"]
    session = learner.sit(load_lesson(FIXTURES / "lesson-format-1.toml"))
    assert (session.seed, session.index) == (mark["seed"], mark["step"])
    assert session.first_tries == {1: True}

    record = printed(capsys, "train", "--learner", "Learner 1", "--record")
    completed = {
        "learner": "Learner 1",
        "lesson": "lesson-format-1",
        "title": "Our trial's urn",
        "status": "completed",
        "attempt": 1,
        "date": "2026-12-21",
        "version": "1.0.0",
        "right_first_try": 3,
        "questions": 3,
    }
    assert_holds([row for row in record if row["status"] == "completed"], [completed])
