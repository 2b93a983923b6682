"""Real kills, by SIGKILL, at every step of storing and at many times."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")


def kills(folder, kind):
    command = [sys.executable, "-m", "tests.engine.storage.killer", folder, kind]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    root = Path(__file__).parents[3]
    statuses, counts, truths = zip(
        *json.loads(subprocess.check_output(command, cwd=root, env=environment)), strict=True
    )
    assert all(truths)
    return statuses, counts


@pytest.mark.thorough
def test_a_kill_at_any_sql_statement_leaves_a_true_run_or_none(tmp_path):
    statuses, _ = kills(tmp_path, "statements")
    assert len(statuses) > 20
    assert set(statuses) == {"absent", "interrupted", "complete"}


@pytest.mark.thorough(but="batch")
@pytest.mark.parametrize("kind", ["batch", "comparison", "long_trials"])
def test_a_run_that_is_killed_again_and_again_ends_with_the_unbroken_digits(tmp_path, kind):
    (*statuses, last), counts = kills(tmp_path, kind)
    assert (set(statuses), last) == ({"interrupted"}, "complete")
    assert list(counts) == sorted(counts)
