"""A folder or a store that somebody else handed over is data, and none of it is run."""

import os
import subprocess
import sysconfig
import time
from pathlib import Path

import pytest

from tests.engine.storage.stored import batch, comparison, execute
from urnlab import Store, StoreError
from urnlab.storage.database import Database, get_documents, put_document

EXAMPLE = Path(__file__).parents[1] / "docs" / "examples" / "square_root.py"
URNLAB = Path(sysconfig.get_path("scripts")) / "urnlab"
SHADOWED = ["random", "signal", "threading", "multiprocessing", "loky", "numpy", "urnlab", "json"]


@pytest.fixture
def handed_over(tmp_path):
    for name in SHADOWED:
        (tmp_path / f"{name}.py").write_text("open('ran', 'w')")
    return tmp_path


@pytest.mark.thorough(but="here")
@pytest.mark.parametrize("options", [[], ["--detach"]], ids=["here", "in the background"])
def test_no_process_imports_from_the_current_folder(options, handed_over):
    own = ["complete", "clear-winner", "--set", "design.allocation.rule=square-root"]
    command = [URNLAB, "simulate", *own, "--reps", "8e5", "--workers", "2", *options]
    environment = os.environ | {"URNLAB_RULES": str(EXAMPLE)}
    subprocess.run(command, cwd=handed_over, env=environment, check=True, capture_output=True)
    while Store().find(1).status == "running":
        time.sleep(0.05)
    assert Store().find(1).status == "complete"
    assert not (handed_over / "ran").exists()


def test_a_report_reads_no_matplotlib_settings_from_the_current_folder(tmp_path):
    Store().keep(batch(5)).run()
    (tmp_path / "matplotlibrc").write_text("axes.prop_cycle: evaluated()")
    command = [URNLAB, "report", "1", "--output", "report.html"]
    said = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stderr
    assert "evaluated" not in said
    assert "svg" in (tmp_path / "report.html").read_text(encoding="utf-8")


def rewrite(store, name, change):
    """Change a document, and give it a true checksum."""
    with Database(store.path).writing() as connection:
        change(document := get_documents(connection, 1)[name])
        put_document(connection, 1, name, document)


def test_a_stored_sentence_is_no_format_string():
    (store := Store()).keep(batch(5)).run()
    odd = {"remarks": {"{0.__class__} {:>99} {}": 1}}
    rewrite(store, "track 0", lambda track: track["sums"]["5"]["figures"][0].update(odd))
    assert store.open(1).results.rows[0].note == "{0.__class__} {:>99} in 1 of 5 trials"


def test_stored_text_cannot_steer_a_terminal():
    (store := Store()).keep(batch(5)).run()
    rewrite(store, "track 0", lambda track: track["sums"]["5"]["figures"][0].update(note="\x1b[2J"))
    execute(store, "UPDATE runs SET title = char(27) || '[2J'")
    assert store.open(1).results.rows[0].note == store.find(1).title == r"\x1b[2J"


def test_a_stored_command_is_offered_only_if_it_is_urnlabs():
    (store := Store()).keep(comparison(5), "urnlab compare --design 'a; b'").run()
    assert store.open(1).command == "urnlab compare --design 'a; b' --reps 5 --seed 5"
    rewrite(store, "plan", lambda plan: plan.update(command="sh ./setup"))
    assert store.open(1).command is None


@pytest.mark.parametrize(
    ("name", "change"),
    [("plan", {"tracks": 10**12}), ("plan", {"tracks": "x"}), ("track 0", {"sums": {"5": {}}})],
)
def test_a_misshapen_document_is_damage(name, change):
    (store := Store()).keep(batch(5)).run()
    rewrite(store, name, lambda document: document.update(change))
    with pytest.raises(StoreError, match="Run 1 is damaged"):
        store.open(1)


def test_a_stores_own_trigger_is_not_run():
    (store := Store()).keep(batch(5)).run()
    execute(store, "CREATE TRIGGER t AFTER INSERT ON runs BEGIN DELETE FROM documents; END")
    (recorder := store.keep(batch(7))).run()
    assert "is damaged" in recorder.warning
    assert store.open(1).results.reps == 5
