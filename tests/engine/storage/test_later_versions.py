"""Runs that a release stored go on in later versions. The oracle is that release's own rows."""

import re
import sqlite3
import warnings
from contextlib import closing
from dataclasses import replace

import pytest

from tests.engine.storage.stored import batch, digits
from tests.samples import RELEASES, assert_same_rows, records, sample, store_of
from tests.support import binary, design
from urnlab import InputError, Row, Store
from urnlab.characteristics import corrections, measuring, summary
from urnlab.evaluation.batch import Batch
from urnlab.execution import chunks
from urnlab.numerics.streams import Stream
from urnlab.results.rows import ALL, Remark
from urnlab.storage.fingerprint import Fingerprint
from urnlab_tui.commands import main

RUNS = sample("runs")
URN, COMPARISON, KILLED, KILLED_COMPARISON = "4", "25", "26", "27"


@pytest.fixture
def store(home):
    return store_of(home)


def counts(row):
    return re.findall(r"in ([\d,]+ of [\d,]+) trials", row["note"] or "")


def change_figures(monkeypatch, change):
    """Stand for a later version, whose figures are these with a change."""
    made = measuring.Summary
    monkeypatch.setattr(
        measuring, "Summary", lambda trials, figures, *rest: made(trials, change(figures), *rest)
    )


@pytest.fixture
def later(monkeypatch):
    """A version that has one more row, words every note otherwise, and cuts other chunks."""

    def reworded(figure):
        row = replace(figure.row, note=figure.row.note and f"Note: {figure.row.note}")
        remarks = {Remark(r.name, f"Anew: {r.sentence}"): w for r, w in figure.remarks.items()}
        return replace(figure, row=row, remarks=remarks)

    def with_more(figures):
        return replace(figures[0], row=Row("novel", ALL)), *map(reworded, figures)

    change_figures(monkeypatch, with_more)
    monkeypatch.setattr(chunks, "_first_size", lambda seconds, wait: 700)
    monkeypatch.setattr(chunks, "_GROWTH", 3)
    monkeypatch.setattr(chunks, "_CACHED_CELLS", 3 * 2**13)


def test_every_run_opens_whole_and_reports(store, tmp_path):
    for run, then in RUNS.items():
        opened = store.open(run)
        assert opened.status == then["status"]
        assert_same_rows(records(opened.results), then["stored"])
    with pytest.raises(SystemExit) as stopped:
        main(["report", URN, KILLED_COMPARISON, "--output", str(tmp_path / "report.html")])
    assert not stopped.value.code
    assert "30,000 simulated trials" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.thorough(but="6 7")
@pytest.mark.usefixtures("later")
@pytest.mark.parametrize("run", RUNS)
def test_a_run_goes_on_with_a_row_added_notes_reworded_and_other_chunks(run, store):
    found, expected = store.resume(run, reps=RUNS[run]["total"], workers=1), RUNS[run]["extended"]
    rows = [row for row in records(found) if row["metric"] != "novel"]
    for row, then in assert_same_rows(rows, expected):
        assert counts(row) == counts(then)
        assert not counts(row) or "Anew" in row["note"]
    # A run that had no whole chunk is run again, and so has the new row over all its trials.
    assert all(row.reps == found.reps for row in found.select("novel"))
    assert found.select("novel") or "novel" in found.to_dict()["notes"][0]
    assert digits(store.open(run).results) == digits(found)


@pytest.mark.parametrize("release", RELEASES[1:])
def test_the_runs_of_each_later_release_open_whole_and_go_on(release, home):
    store = store_of(home, release)
    for run, then in sample("runs", release).items():
        assert store.open(run).status == then["status"]
        assert_same_rows(records(store.open(run).results), then["stored"])
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            extended = store.resume(run, reps=then["total"], workers=1)
        assert_same_rows(records(extended), then["extended"])


@pytest.mark.parametrize("run", [URN, COMPARISON, KILLED, KILLED_COMPARISON])
def test_a_run_goes_on_in_this_version_unless_its_trials_have_changed(run, store, monkeypatch):
    total, uniform = RUNS[run]["total"], Stream.uniform
    with monkeypatch.context() as patch:
        patch.setattr(Stream, "uniform", lambda self, patient: 1 - uniform(self, patient))
        with pytest.raises(InputError, match="no longer gives the trials that are stored"):
            store.resume(run, reps=total, workers=1)
    assert_same_rows(records(store.resume(run, reps=total, workers=1)), RUNS[run]["extended"])


@pytest.mark.usefixtures("later")
def test_a_row_that_is_left_out_stays_out_and_is_named_wherever_the_run_is_shown(store, capsys):
    store.resume(URN, reps=40_000, workers=1)
    assert not store.resume(URN, reps=90_000, workers=1).select("novel")
    store.resume(KILLED_COMPARISON, workers=1)
    for run in (URN, KILLED_COMPARISON):
        for form in ("table", "csv", "json"):
            with pytest.raises(SystemExit):
                main(["runs", "show", run, "--format", form])
            assert re.search(r"left\s+out:\s+novel", "".join(capsys.readouterr()))


def test_a_corrected_row_is_marked_until_it_is_worked_out_afresh(store, monkeypatch):
    def corrected(figures):
        share = next(figure for figure in figures if figure.row.metric == "share")
        return tuple(
            replace(f, sums=share.sums) if f.row.metric == "failures" else f for f in figures
        )

    change_figures(monkeypatch, corrected)
    with pytest.raises(InputError, match="cannot be mixed"):  # while nobody has declared it
        store.resume(URN, reps=31_000, workers=1)
    declared = [*corrections.CORRECTIONS, lambda row: row.metric == "failures"]
    for module in (corrections, summary):
        monkeypatch.setattr(module, "CORRECTIONS", declared)
    old = store.open(URN).results
    assert "corrects this figure" in old.row("failures").note

    recorder = store.take_up(URN, 31_000, workers=1)
    recorder.run(lambda _: recorder.work.cancel())
    assert digits(store.open(URN).results)["results"] == records(old)  # a stop loses nothing
    unbroken = Batch(old.design, old.scenario, 31_000, old.seed, workers=1).run()
    assert digits(store.resume(URN, workers=1)) == digits(unbroken)


def test_a_remark_that_was_not_always_counted_says_at_least(monkeypatch):
    (store := Store()).keep(batch(20_000)).run()
    odd = {Remark("odd", "It was odd {}."): 1}
    change_figures(monkeypatch, lambda figures: (replace(figures[0], remarks=odd), *figures[1:]))
    assert store.resume(1, reps=20_001).rows[0].note == "It was odd in at least 1 of 20,001 trials."


def test_bare_readings_find_their_rows_around_a_design_that_failed_later():
    sums = [
        Batch(design("complete", n), binary(0.5, 0.5), 9, 1, 1).run().summary for n in (4, 6, 8)
    ]
    true = Fingerprint.of(9, 9, sums).lanes
    stored = {"cuts": [[9, 9]], "readings": [each for lane in true for each in lane.values()]}
    assert Fingerprint.read(stored, [sums[0], None, sums[2]]).lanes == [true[0], {}, true[2]]
    assert Fingerprint.read(stored, [None, sums[1], None]).lanes == [{}, {}, {}]


def test_the_store_keeps_the_format_that_the_first_release_reads(store):
    store.resume(URN, reps=31_000, workers=1)
    with closing(sqlite3.connect(store.path)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (1,)
