"""Kills a run again and again, and prints what each kill left. Forking spares the start-ups."""

import json
import os
import signal
import sqlite3
import sys
import time
from itertools import count

from tests.engine.storage import stored
from urnlab import Store
from urnlab.execution import chunks
from urnlab.storage import recorder
from urnlab.work import checkpoints

REPS = {"batch": 30_000, "comparison": 3_000, "long_trials": 600}


def forked(work, kill_after=None):
    """Whether a process that does this work was killed before it could finish."""
    if not (child := os.fork()):
        try:
            work()
            os._exit(0)
        finally:
            os._exit(1)
    if kill_after is not None:
        time.sleep(kill_after)
        os.kill(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return bool(status)


def die_at_statement(number):
    connect, statements = sqlite3.connect, count()

    def watch(_):
        if next(statements) == number:
            os.kill(os.getpid(), signal.SIGKILL)

    def connecting(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA cache_size = 1")  # so that half-made changes reach the file
        connection.set_trace_callback(watch)
        return connection

    sqlite3.connect = connecting


def outcome(store, make, reps):
    """The status and count, and whether those and then the resumed results are the true ones."""
    if not store.runs():
        return ["absent", 0, True]
    run = store.open(1)
    is_true = run.results is None or not hasattr(run.results, "study")
    is_true = is_true or run.results.rows == make(run.reps_done).run().rows
    resumed = store.take_up(1, workers=1).run()
    return [run.status, run.reps_done, is_true and stored.digits(resumed) == UNBROKEN[make, reps]]


def at_every_statement(folder):
    for number in count():
        store = Store(f"{folder}/{number}")

        def work(number=number, store=store):
            die_at_statement(number)
            store.keep(stored.batch(600)).run()

        was_killed = forked(work)
        yield outcome(store, stored.batch, 600)
        if not was_killed:
            return


def at_many_times(folder, kind):
    """One run, which is resumed after each kill, and killed a little later each time."""
    recorder._SAVE_SECONDS = 0.001
    checkpoints.SECONDS_APART = 0.002 if kind == "long_trials" else 1
    store, make = Store(folder), getattr(stored, kind)
    stored.run_chunks(store.keep(make(REPS[kind])), 1)
    for kill in count():
        forked(lambda: store.take_up(1, workers=1).run(), kill_after=0.004 * kill**1.4)
        run = store.open(1)
        if run.status == "complete":
            break
        yield [run.status, run.reps_done, run.reps_done <= run.results.reps]
    yield outcome(store, make, REPS[kind])


if __name__ == "__main__":
    chunks._first_size, chunks._GROWTH = lambda seconds, wait: 256, 1
    folder, kind = sys.argv[1:]
    size = (getattr(stored, kind), REPS[kind]) if kind in REPS else (stored.batch, 600)
    UNBROKEN = {size: stored.digits(size[0](size[1]).run())}
    kills = at_many_times(folder, kind) if kind in REPS else at_every_statement(folder)
    print(json.dumps(list(kills)))
