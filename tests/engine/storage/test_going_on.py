"""A resumed or extended run equals the unbroken run, digit for digit."""

import sqlite3
from contextlib import closing
from itertools import islice

import pytest

from tests.engine.storage.stored import RATES, URN, batch, comparison, digits, run_chunks
from tests.support import binary, design
from urnlab import InputError, Store, Trial, load_design, simulate
from urnlab.design_search.compare import ComparisonRun
from urnlab.evaluation.batch import Batch
from urnlab.execution import chunks
from urnlab.numerics.streams import Stream
from urnlab.study.presets import built_in_folder

DESIGNS = sorted(path.stem for path in built_in_folder("designs").glob("*.toml"))
SCENARIOS = ["clear-winner", "measured-response", "mild-and-severe", "chambaz", "one-arm"]
SCENARIOS += ["two-sites", "graded-response", "twelve-sites", "longer-survival", "four-drugs"]


@pytest.fixture
def short_chunks(monkeypatch):
    """Whole chunks of 256 trials, so that a small run has several."""
    monkeypatch.setattr(chunks, "_first_size", lambda seconds, wait: 256)
    monkeypatch.setattr(chunks, "_GROWTH", 1)


def test_nothing_is_stored_unless_it_is_asked_for(home):
    assert simulate(URN, RATES, 10).run is None
    assert Store().runs() == []
    assert not home.exists()


def shortened(name):
    """CARA refits its model all the way through, which is slow and stores nothing new."""
    table = load_design(name).to_table()
    is_long = table["allocation"]["rule"] == "cara" and not table.get("stopping")
    return table | {"patients": 100} if is_long else name


@pytest.mark.thorough(but="urn blocks event-driven staggered thompson")
@pytest.mark.parametrize("name", DESIGNS)
def test_every_design_comes_back_as_it_went_in_and_goes_on_alike(name):
    for scenario in SCENARIOS:
        try:
            first = Batch(shortened(name), scenario, 2, seed=1, workers=1)
            break
        except InputError:
            continue
    results = Store().keep(first).run()
    assert digits(Store().open(results.run).results) == digits(results)
    extended = Store().take_up(results.run, 3, workers=1).run()
    assert digits(extended) == digits(simulate(first.study.design, scenario, 3, seed=1, workers=1))


def test_extending_step_by_step_through_counts_at_and_beside_the_chunks_ends():
    ends = [
        chunk.first + chunk.count for chunk in islice(chunks.chunks_of(batch(1).study, 10**9), 3)
    ]
    store = Store()
    run = store.keep(batch(1)).run().run
    for total in [2, *(end + step for end in ends for step in (-1, 0, 1))]:
        unbroken = digits(batch(total).run())
        assert digits(store.take_up(run, total, workers=1).run()) == unbroken
        assert digits(store.open(run).results) == unbroken


@pytest.mark.thorough(but="batch")
@pytest.mark.usefixtures("short_chunks")
@pytest.mark.parametrize(("work", "stops"), [(batch, [1, 2, 3]), (comparison, [1, 9, 20, 31])])
def test_resuming_after_any_chunk_and_then_extending(work, stops):
    store, unbroken, longer = Store(), digits(work(900).run()), digits(work(1100).run())
    for count in stops:
        partial = run_chunks(store.keep(work(900)), count)
        stored = store.open(partial.run)
        assert (stored.status, stored.results.complete) == ("interrupted", False)
        assert digits(stored.results) == digits(partial)
        assert digits(store.take_up(stored.id, workers=1).run()) == unbroken
        assert digits(store.open(stored.id).results) == unbroken
    assert digits(store.take_up(stored.id, 1100, workers=1).run()) == longer


@pytest.mark.usefixtures("short_chunks")
def test_an_interrupted_run_may_end_at_any_total_from_its_count_upwards():
    store = Store()
    run = run_chunks(store.keep(batch(10**9)), 2).run
    with pytest.raises(InputError, match="has 512 trials already"):
        store.take_up(run, 511)
    assert digits(store.take_up(run, 512).run()) == digits(batch(512).run())
    assert store.find(run).status == "complete"


def test_a_run_outlives_its_files(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('patients = 9\n[allocation]\nrule = "complete"\n')
    plan = load_design(path)
    run = Store().keep(ComparisonRun([path, URN], [RATES], reps=5, seed=1)).run().run
    path.unlink()
    unbroken = ComparisonRun([plan, URN], [RATES], reps=8, seed=1).run()
    assert digits(Store().take_up(run, 8).run()) == digits(unbroken)


def test_a_replicate_of_a_stored_run_is_that_trial():
    store = Store()
    stored = store.open(store.keep(batch(30)).run().run)
    trials = [stored.trial(i).run() for i in range(1, 31)]
    on_b = sum(row["arm"] == "B" for trial in trials for row in trial.rows)
    assert on_b / 30 == pytest.approx(stored.results.row("patients", "B").value, rel=1e-12)
    with pytest.raises(InputError, match=r"replicate = 31: .* 30"):
        stored.trial(31)
    compared = store.open(store.keep(comparison(30)).run().run)
    assert (
        compared.trial(7, pair=3).run().rows == Trial(URN | {"patients": 9}, RATES, 5, 7).run().rows
    )


def test_a_run_that_ends_with_an_error_says_so_unless_it_never_began():
    def failing(within):
        x = {"distribution": "normal", "mean": 0, "sd": 1}
        truth = binary(0.5, f"0.5 + 9*(abs(x - 0.123) < {within})", covariates={"x": x})
        with pytest.raises(InputError, match=r"reaches 9\.5") as raised:
            Store().keep(Batch(design("complete"), truth, 10**7, seed=1, workers=1)).run()
        return str(raised.value)

    failing(within=1e-3)
    assert Store().runs() == []
    fault, (run,) = failing(within=1e-6), Store().runs()
    assert (run.status, run.fault) == ("interrupted", fault)
    assert Store().open(run.id).results.reps == run.reps_done > 0


def test_other_random_numbers_open_but_are_never_mixed():
    store = Store()
    results = store.keep(batch(50)).run()
    with closing(sqlite3.connect(store.path)) as connection, connection:
        connection.execute("""UPDATE runs SET versions = '{"random_numbers": "0"}'""")
    assert digits(store.open(1).results) == digits(store.take_up(1).run()) == digits(results)
    with pytest.raises(InputError, match="cannot be mixed"):
        store.take_up(1, 60)
    with pytest.raises(InputError, match="other random numbers"):
        store.open(1).trial(1)


@pytest.mark.usefixtures("short_chunks")
@pytest.mark.parametrize("work", [batch, comparison])
@pytest.mark.parametrize("reps", [100, 300], ids=["within a chunk", "past one"])
def test_a_change_that_no_version_declares_is_caught_too(work, reps, monkeypatch):
    store, uniform = Store(), Stream.uniform
    store.keep(work(reps)).run()
    before = store.path.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(Stream, "uniform", lambda self, patient: 1 - uniform(self, patient))
        with pytest.raises(InputError, match="cannot be mixed"):
            store.take_up(1, 600).run()
    assert store.path.read_bytes() == before
    assert store.take_up(1, 600).run().reps == 600
