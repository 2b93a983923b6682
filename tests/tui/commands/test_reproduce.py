import csv
import io
import json
import math
import re
from pathlib import Path

import pytest

from tests.tui.driving import drawn, words
from urnlab.reproduction.entry import entry_names, load_entry
from urnlab.reproduction.reproduction import Reproduction
from urnlab_tui.render.ascii import in_ascii
from urnlab_tui.render.export import as_json
from urnlab_tui.tasks.papers.presenter import reproduction_tables

MANUAL = Path(__file__).parents[3] / "docs" / "papers.md"

PUBLISHED = {  # The trials, and which of each part's cases: a platform is dear however few it has.
    "adaptr-overview": (500, slice(None)),
    "blindrecalc-non-inferiority": (1, slice(2, None)),
    "bofill-roig-platform": (500, slice(-1, None)),
    "gsdesign-survival": (500, slice(None)),
    "lrstat-delayed-effect": (1000, slice(None)),
    "lrstat-stratified": (1000, slice(None)),
    "mams-three-arms": (2000, slice(None)),
    "mcpherson-minimisation": (500, slice(None)),
    "ncc-four-arms": (300, slice(1)),
    "zhao-blocks-and-coins": (10_000, slice(None)),  # the big stick's imbalance seldom varies
}


def shrunk(entry):
    """With the dearest runs made small too: fewer trials do nothing for a recursion or a chain."""
    table = entry.to_table()
    for run in (run for part in table["parts"] for run in part["runs"]):
        estimators = run["set"].get("design.analysis.estimators", ())
        if run.get("design") == "trippa" and "rbht" in estimators:
            is_exact = run["kind"] == "exact"
            run["set"] |= {"design.patients": 8} if is_exact else {"design.analysis.swaps": 100}
        if run.get("scenario") == "chambaz":
            run["vary"]["design.patients"] = "100 + n/10"
    return entry.read(table, entry.origin)


@pytest.mark.thorough(but="coad")
@pytest.mark.parametrize("name", [name for name in entry_names() if name not in PUBLISHED])
def test_every_entry_runs_at_a_tiny_size_and_shows_all_that_it_declares(name):
    entry = load_entry(name)
    assert Reproduction(entry).rough_seconds > 0  # this checks every run at its own size
    assert_shown_whole(Reproduction(shrunk(entry), reps=4, seed=1, workers=1).run())


@pytest.mark.thorough(but="adaptr blindrecalc gsdesign lrstat mams mcpherson bofill")
@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_design_gives_the_printed_figures_of_the_source_that_it_names(name):
    (reps, cases), entry = PUBLISHED[name], load_entry(name)
    table = entry.to_table()
    for part in table["parts"]:
        part["cases"] = part["cases"][cases]
    report = Reproduction(entry.read(table, name), reps, seed=1, workers=1).run()
    assert_shown_whole(report)
    assert report.figure_verdicts
    for column in (column for part in report.parts for column in part.published):
        for each in column.comparisons:
            noise = 4.5 * math.hypot(each.ours.error, each.other.error)
            printed = pytest.approx(each.other.value, abs=column.check.rounded_to / 2 + noise)
            assert each.ours.value == printed, (column.check.title, each.case)


def assert_shown_whole(report):
    entry, page = report.entry, drawn(reproduction_tables(report))
    assert report.complete
    assert "…" not in page
    assert "?" not in in_ascii(re.sub(r"\? unclear|[θμφ]", "", page))
    for part in entry.parts:
        for _, exhibit in part.exhibits():
            assert " ".join((getattr(exhibit, "says", "") or exhibit.title).split()) in words(page)
    rows = json.loads(as_json(report.to_dict()))["results"]
    assert {row["part"] for row in rows} == {part.title for part in entry.parts}
    pages = (MANUAL, MANUAL.with_name("published.md"))
    assert any(f"`{entry.origin}`" in page.read_text(encoding="utf-8") for page in pages)


def test_with_no_name_it_lists_the_entries(urnlab):
    assert set(entry_names()) <= set(urnlab("reproduce").out.split())
    listed = json.loads(urnlab("reproduce", "--format", "json").out)
    assert [each["name"] for each in listed] == entry_names()


def test_a_known_difference_from_coad_is_said_plainly(urnlab):
    ran = urnlab("reproduce", "coad-table-1", "--reps", 4000, "--seed", 1, "--workers", 1)
    assert ran.status == 0
    assert re.search(r"0\.5 17\.0 ±0\.03 16\.\d+ ±0\.0\d ✗ differs a", words(ran.out))
    assert "We do not know its cause." in words(ran.out)
    assert "4,000 trials, seed 1" in ran.out


def test_an_exact_entry_claims_no_trials_and_explains_its_difference(urnlab):
    ran = urnlab("reproduce", "gsdesign-binomial", "--seed", 1)
    assert "Exact, with no simulation" in ran.out
    assert "seed 1" not in ran.out
    assert "6 agree · ✗ 1 differs" in ran.out
    # From a separate sum over both binomials, with the restricted rates found by bisection.
    assert "0.85 0.8566 ✗ differs a" in words(ran.out)
    assert "normal approximation" in words(ran.out)


def test_a_figure_is_drawn_and_its_points_come_as_csv(urnlab):
    arguments = ("reproduce", "bowden-trippa-figure-6", "--reps", 200, "--seed", 2)
    assert re.search("[\u2801-\u28ff]{5}", urnlab(*arguments).out)
    ran = urnlab(*arguments, "--format", "csv")
    rows = [row for row in csv.DictReader(io.StringIO(ran.out)) if row["name"] == "Mean chances"]
    assert len(rows) == 4 * 140
    assert sum(float(row["value"]) for row in rows if row["x"] == "70.0") == pytest.approx(1)
    assert "seed 2" in ran.err


def test_the_manuals_own_entry_runs_from_a_file(urnlab, working_folder):
    example = re.search(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)[1]
    (working_folder / "mine.toml").write_text(example, encoding="utf-8")
    data = json.loads(urnlab("reproduce", "mine.toml", "--seed", 1, "--format", "json").out)
    assert [row["verdict"] for row in data["results"] if row["verdict"]] == ["agrees"] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["coad-tabel-1"], 'Did you mean "coad-table-1"?'),
        (["coad-table-1", "--reps", 0], "reps = 0: must be a whole number"),
        (["coad-table-1", "--seed", "x"], "seed"),
        (["coad-table-1", "--workers", 0], "Error: workers = 0"),
        (["--reps", 5], "Name an entry"),
        (["gone.toml"], "gone.toml"),
    ],
)
def test_bad_input_is_refused(urnlab, arguments, message):
    ran = urnlab("reproduce", *arguments)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
