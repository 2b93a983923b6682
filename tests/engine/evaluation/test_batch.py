"""A batch's promises: its count, its digits and its memory."""

import gc
import json
from itertools import count

import pytest

from tests.support import assert_agrees, binary, design
from urnlab import InputError, simulate
from urnlab.characteristics.summary import Summary
from urnlab.evaluation.batch import Batch
from urnlab.execution import chunks, pool
from urnlab.limits import MAX_REPLICATES

URN = design("randomised-play-the-winner", 10), binary(0.7, 0.5)


@pytest.fixture
def eager_pool(monkeypatch):
    """Small chunks, all sent to workers, so that a quick batch runs as a long one would."""
    monkeypatch.setattr(chunks, "_LONGEST_SECONDS", 0.001)
    monkeypatch.setattr(chunks, "_CACHED_CELLS", 256)
    monkeypatch.setattr(pool, "SECONDS_WORTH_A_POOL", 0)
    monkeypatch.setattr(pool, "_BRIEF_SECONDS", 1e-12)


@pytest.mark.parametrize("reps", [1, 2, 257, 32_769, 100_003])
def test_the_count_asked_for_is_the_count_run(reps):
    seen = []
    batch = Batch(*URN, reps, 1, 1)
    results = batch.run(lambda _: seen.append(batch.latest.reps))
    assert results.complete
    assert results.reps == results.row("patients", "A").reps == seen[-1] == reps
    assert seen == sorted(set(seen))


@pytest.mark.thorough(but="trippa")
@pytest.mark.usefixtures("eager_pool")
@pytest.mark.parametrize(
    ("study", "reps"),
    [
        ((design("trippa", 30), binary(0.3, "0.3 + 0.2*t", 0.5, delay=2, missing=0.1)), 3001),
        (("cara-group-sequential", "chambaz"), 300),
    ],
    ids=["trippa", "cara"],
)
def test_two_workers_give_every_digit_that_one_does(study, reps):
    one, two = (simulate(*study, reps, seed=7, workers=workers) for workers in (1, 2))
    assert two.reps == reps
    assert json.dumps(one.to_dict(), allow_nan=False) == json.dumps(two.to_dict(), allow_nan=False)


@pytest.mark.usefixtures("eager_pool")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_cancelled_batch_equals_a_whole_one_of_its_true_count(workers):
    batch = Batch(*URN, MAX_REPLICATES, seed=3, workers=workers)
    partial = batch.run(lambda _: batch.latest.reps > 1000 and batch.cancel())
    assert not partial.complete
    assert 1000 < partial.reps < 100_000
    assert (partial.to_dict()["reps"], partial.reps_asked) == (partial.reps, MAX_REPLICATES)
    assert partial.rows == simulate(*URN, partial.reps, seed=3, workers=1).rows


def test_a_batch_cancelled_before_it_starts_has_no_results():
    batch = Batch(*URN)
    batch.cancel()
    assert batch.run() is None


def test_workers_shorten_the_guessed_time_only_where_there_is_work_to_share():
    def guess(reps, workers):
        return Batch(*URN, reps, workers=workers).rough_seconds

    assert guess(10, 4) == guess(10, 1) > 0
    assert guess(10**8, 4) == pytest.approx(guess(10**8, 1) / 4)


def test_an_interrupt_leaves_the_results_so_far():
    def interrupt(_):
        raise KeyboardInterrupt

    batch = Batch(*URN, 10**6, seed=1, workers=1)
    with pytest.raises(KeyboardInterrupt):
        batch.run(interrupt)
    assert batch.latest.rows == simulate(*URN, batch.latest.reps, seed=1).rows


def test_a_drawn_seed_repeats_the_batch_and_the_next_seed_does_not():
    drawn = simulate(*URN, 1000)
    assert simulate(*URN, 1000, drawn.seed).rows == drawn.rows
    assert simulate(*URN, 1000, drawn.seed + 1).rows != drawn.rows


def test_merged_chunks_give_the_binomials_mean_sd_and_error():
    results = simulate(design("complete", 16), binary(0.5, 0.5), 200_000, seed=1, workers=1)
    assert_agrees(results.row("patients", "A"), 8)
    assert_agrees(results.row("patients_sd", "A"), 2)
    assert results.row("patients", "A").mcse == pytest.approx(2 / 200_000**0.5, rel=0.01)


def test_nothing_is_kept_of_a_chunk_once_it_is_merged(monkeypatch):
    monkeypatch.setattr(chunks, "_LONGEST_SECONDS", 0)
    monkeypatch.setattr(chunks, "_CACHED_CELLS", 2000)
    chunks_done, held = count(1), []

    def count_summaries(_):
        if next(chunks_done) in (10, 100):
            gc.collect()
            summaries = (each for each in gc.get_objects() if type(each) is Summary)
            # Only this test's trials have 11 patients.
            held.append(sum(len(each.allocation[0].bins) == 12 for each in summaries))

    urn = design("randomised-play-the-winner", 11)
    simulate(urn, URN[1], 100_000, seed=1, workers=1, progress=count_summaries)
    assert 1 <= held[1] <= held[0] <= 4


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("reps", reps) for reps in (0, -1, MAX_REPLICATES + 1, 2.5, "10", True)),
        *(("workers", workers) for workers in (0, 513)),
        ("seed", -1),
    ],
)
def test_an_argument_past_its_limit_is_refused_before_anything_runs(key, value):
    with pytest.raises(InputError, match=rf"^{key} = .*: must be a whole number from \d to"):
        Batch(*URN, **{key: value})
