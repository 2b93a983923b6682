"""What a release gave and stored, kept in fixtures/ for later releases to be tested against.

To sample a release, run this from the project's root with that release's interpreter:
`python -m tests.samples`. It uses public names alone, and never replaces a sample. A call that an
earlier release was sampled on is left out; `BATCHES` lists the runs to store for each release.
"""

import gzip
import json
import math
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from functools import cache
from pathlib import Path

import urnlab
from tests.support import binary, design, normal

FIXTURES = Path(__file__).parent / "fixtures"
SEED = 7

_FIGURES = {"value", "mcse", "reps", "difference", "difference_mcse"}
_URN = "randomised-play-the-winner"
_LATE = {"delay": {"distribution": "exponential", "mean": 3}, "missing": 0.1}
_UNBIASED = {"estimators": ["mle", "ht", "ipw", "rbht", "bias-corrected"]}
_SAMPLED = {"estimators": ["rbht", "bias-corrected"], "swaps": 100, "resamples": 20}
_BOOTSTRAP = {"intervals": ["signed-root-bootstrap"], "resamples": 100}
_REPLAYS = {"tests": ["randomisation", "randomisation-conditional", "fisher"], "resamples": 99}

_FIRST_BATCHES = [
    ("complete", "relapse-count", 10_000),
    ("blocks", "drift", 10_000),
    ("play-the-winner", "late-responses", 10_000),
    (_URN, "clear-winner", 30_000),
    ("drop-the-loser", binary(0.3, 0.6, **_LATE), 10_000),
    ("stratified-urn", "two-sites", 10_000),
    ("hayre-gittins", "measured-response", 10_000),
    ("general-adaptive", "graded-response", 10_000),
    ("dbcd", "three-arms", 10_000),
    ("erade", "zidovudine", 10_000),
    ("thompson", "clear-winner", 10_000),
    ("trippa", "glioblastoma", 10_000),
    ("bayes-optimal", "clear-winner", 10_000),
    ("cara", "chambaz", 300),
    ("two-stage", "one-arm", 10_000),
    ("re-estimation", "small-difference", 1_000),
    ("group-sequential", "three-arms", 10_000),
    ("posterior-margins", "clear-winner", 1_000),
    ("coad-binary", "coad-rates", 10_000),
    (design(_URN, 12, analysis=_UNBIASED), binary(0.2, 0.7), 10_000),
    (design(_URN, 10, analysis=_SAMPLED), binary(0.2, 0.7, delay=1), 1_000),
    (design("hayre-gittins", 12, burn_in=2, analysis=_BOOTSTRAP), normal(0, 1), 1_000),
    (design(_URN, 10, analysis=_REPLAYS), binary(0.2, 0.7), 1_000),
    (design(_URN, 32, analysis=_REPLAYS), binary(0.2, 0.7, delay=1), 300),
]
BATCHES = {
    "1.0.0": _FIRST_BATCHES,
    "1.1.0": [
        ("stratified-analysis", "twelve-sites", 1_000),
        ("minimisation", "twelve-sites", 1_000),
        ("block-urn", "uneven-relapses", 1_000),
        ("beats-control", "three-arms", 600),
        ("non-inferiority", "no-difference", 1_000),
        ("group-sequential", "months-of-follow-up", 1_000),
        ("event-driven", "longer-survival", 600),
        ("period-adjusted", "four-drugs-drift", 600),
        ("multi-arm-multi-stage", "four-drugs", 600),
    ],
}
RELEASES = list(BATCHES)
COMPARISON = ["blocks", "drop-the-loser", "group-sequential"], ["clear-winner", "measured-response"]


@cache
def sample(name, release="1.0.0"):
    """One of a release's samples."""
    return json.loads(gzip.decompress((FIXTURES / release / f"{name}.json.gz").read_bytes()))


def store_of(folder, release="1.0.0"):
    """A copy, in a new folder, of the store that a release wrote."""
    folder.mkdir(parents=True, exist_ok=True)
    stored = gzip.decompress((FIXTURES / release / "runs.sqlite.gz").read_bytes())
    (folder / "runs.sqlite").write_bytes(stored)
    return urnlab.Store(folder)


def call(function, arguments, keywords):
    with warnings.catch_warnings(action="ignore"):
        return getattr(urnlab, function)(*arguments, **keywords)


def records(results):
    return results.to_dict()["results"]


def assert_same_rows(today, then):
    """Every row of the release is there, the same to rounding. Gives them in pairs."""

    def name(row):
        return repr([value for key, value in row.items() if key not in (*_FIGURES, "note")])

    by_name = {name(row): row for row in today}
    pairs = [(by_name[name(row)], row) for row in then]
    for ours, theirs in pairs:
        for key in theirs.keys() & _FIGURES:
            is_close = None not in (ours[key], theirs[key]) and math.isclose(
                ours[key], theirs[key], rel_tol=1e-9, abs_tol=1e-12 if "mcse" not in key else 1e-9
            )
            assert is_close or ours[key] == theirs[key], (ours, theirs)
    return pairs


def _stored_runs(folder):
    """Fill a store. Gives each run's rows as stored, and as the release extends them."""
    store, how = urnlab.Store(folder / "kept"), {"seed": SEED, "workers": 1}
    for *study, reps in BATCHES[urnlab.__version__]:
        store.simulate(*study, reps, **how)
    store.compare(*COMPARISON, reps=10_000, **how)
    _killed(store, f"simulate({_URN!r}, 'clear-winner', 60_000")
    _killed(store, "compare(['blocks', 'dbcd'], ['ecmo'], reps=30_000")
    longer, runs = urnlab.Store(shutil.copytree(folder / "kept", folder / "longer")), {}
    for run in reversed(store.runs()):
        total = run.reps + run.reps // 4 * (run.status == "complete")
        extended = longer.resume(run.id, reps=total, workers=1)
        runs[run.id] = {"status": run.status, "stored": records(store.open(run.id).results)}
        runs[run.id] |= {"total": total, "extended": records(extended)}
    return store.path.read_bytes(), runs


def _files(a_design, scenario, scratch):
    """A study's saved trial, and the lessons that were made from it."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    study = ["--design", a_design, "--scenario", scenario]
    subprocess.check_output([sys.executable, "-m", "urnlab_tui", "train", *study, "--save", folder])
    return {
        "trial": urnlab.Trial(a_design, scenario, SEED).go_to(40).to_dict(),
        "course": {
            str(path.relative_to(folder)): path.read_text("utf-8")
            for path in sorted(folder.rglob("*.toml"))
        },
    }


def _killed(store, work):
    """Begin some work, whose call is left open, and kill it once it is a third done."""
    program = (
        f"import time, urnlab; urnlab.Store({str(store.path.parent)!r}).{work}, seed={SEED}, "
        "workers=1, progress=lambda done: done > 1 / 3 and (print(flush=True), time.sleep(99)))"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(2)  # for its progress to be stored
        process.kill()


def _calls():
    """Every preset at least once, and every kind of result."""
    listing = [sys.executable, "-m", "urnlab_tui", "presets", "--format", "json"]
    presets = json.loads(subprocess.check_output(listing))
    designs, scenarios = (
        [each["name"] for each in presets if each["kind"] == kind and each["built_in"]]
        for kind in ("design", "scenario")
    )
    how = {"reps": 20, "seed": SEED, "workers": 1}
    for name in designs:
        fitting = [each for each in ["clear-winner", *scenarios] if _fits(name, each)]
        for each in sorted({fitting[0], *{"three-arms"} & {*fitting}}):
            yield "simulate", [name, each], how
    for name in scenarios:
        yield (
            "simulate",
            [next(each for each in ["complete", *designs] if _fits(each, name)), name],
            how,
        )
    for *study, _ in _FIRST_BATCHES[-5:]:
        yield "simulate", study, how
    looks = {"rule": "group-sequential", "looks": [6, 12], "boundary": "pocock"}
    small = design("blocks", 12, stopping=looks)
    yield "compare", [[small], ["three-arms"]], how
    yield "compare", [["blocks"], ["no-difference"]], how
    yield "exact", [small, "clear-winner"], {}
    yield "worst_case", [small, "no-difference"], {}
    yield "calibrate", [small, "no-difference"], {}
    yield "size", ["blocks", "ecmo"], {"workers": 1}
    yield "calibrate", [small | {"stopping": looks | {"futility": [0]}}, "no-difference"], {}
    yield (
        "size",
        [design("complete") | {"platform": {"arm_size": 4}}, binary(0.1, 0.9)],
        how | {"reps": 50},
    )
    yield "analyse", ["michigan-ecmo"], {"seed": SEED}
    for outcomes in ([0, 1, 1, 0, 1, 1, 0, 0, 1, 1, 0, 1], [0.3 * i**2 % 5 for i in range(12)]):
        for arms in ("AB", "ABC"):
            rows = [{"arm": arms[i % len(arms)], "outcome": y} for i, y in enumerate(outcomes)]
            yield "analyse", [rows], {"control": "A", "seed": SEED}


def _fits(*study):
    try:
        return bool(urnlab.Trial(*study))
    except urnlab.InputError:
        return False


def _write(path, contents):
    text = contents if isinstance(contents, bytes) else json.dumps(contents).encode()
    path.write_bytes(gzip.compress(text, mtime=0))


if __name__ == "__main__":
    earlier = RELEASES[: RELEASES.index(urnlab.__version__)]
    known = {json.dumps(each["call"]) for release in earlier for each in sample("results", release)}
    calls = {json.dumps(each): each for each in _calls()}
    results = [
        {"call": each, "rows": records(call(*each))}
        for key, each in calls.items()
        if key not in known
    ]
    with tempfile.TemporaryDirectory() as scratch:
        database, runs = _stored_runs(Path(scratch))
        files = [_files(*study, Path(scratch)) for *study, _ in BATCHES[urnlab.__version__]]
    (target := FIXTURES / urnlab.__version__).mkdir()
    _write(target / "results.json.gz", results)
    _write(target / "runs.json.gz", runs)
    _write(target / "files.json.gz", files)
    _write(target / "runs.sqlite.gz", database)
