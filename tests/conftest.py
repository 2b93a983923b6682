import gc
import os
from itertools import count, filterfalse

import pytest

from urnlab.execution.processors import usable_processors

_HOMES = count()

# For pytest's workers and all that they start: every core is busy already, so more threads only
# compete, and glibc would hand each large array back to the system just to ask for it again.
os.environ.update(
    OPENBLAS_NUM_THREADS="1",
    PYDANTIC_DISABLE_PLUGINS="1",
    MALLOC_MMAP_THRESHOLD_=str(2**25),
    MALLOC_TRIM_THRESHOLD_=str(2**28),
)


def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a process or a terminal."""
    return usable_processors() + 1


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="also run the tests marked thorough")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("thorough"):
        config.hook.pytest_deselected(items=list(filter(_is_thorough, items)))
        items[:] = filterfalse(_is_thorough, items)


def _is_thorough(test):
    mark, case = test.get_closest_marker("thorough"), test.name.partition("[")[2]
    return bool(mark) and not any(word in case for word in mark.kwargs.get("but", "").split())


def pytest_collection_finish():
    """What has been collected lives to the end, so the garbage collector need not visit it."""
    gc.freeze()


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """An empty URNLAB_HOME, so that no test reads or writes the developer's own files."""
    # Only a path: tmp_path would make a folder, and list all the others, for every test.
    path = tmp_path_factory.getbasetemp() / f"home-{next(_HOMES)}"
    monkeypatch.setenv("URNLAB_HOME", str(path))
    # Without bytecode, each of the many processes that tests start would compile urnlab anew.
    for name in ("NO_COLOR", "FORCE_COLOR", "COLUMNS", "LINES", "PYTHONDONTWRITEBYTECODE"):
        monkeypatch.delenv(name, raising=False)
    return path
