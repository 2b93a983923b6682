"""What is installed must work with no checkout beside it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = {"urnlab": "engine/urnlab", "urnlab_tui": "tui/urnlab_tui", "urnlab_presets": "presets"}
LITTER = shutil.ignore_patterns("__pycache__", "*.egg-info")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in paths if "__pycache__" not in path.parts}


def as_wheel(clone):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=clone)
    return next((clone / "dist").glob("*.whl"))


def as_git_url(clone):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "test"]):
        run("git", *command, cwd=clone)
    return f"git+{clone.as_uri()}"


@pytest.mark.thorough(but="wheel")
@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_an_install_holds_every_file_and_runs_a_preset(package, tmp_path):
    clone, site = tmp_path / "clone", tmp_path / "site"
    for folder in PACKAGES.values():
        shutil.copytree(ROOT / folder, clone / folder, ignore=LITTER)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, clone)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, package(clone))

    for name, folder in PACKAGES.items():
        assert files_in(site / name) == files_in(clone / folder)
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = run(sys.executable, "-c", "import urnlab_presets as p; print(p.__file__)", **elsewhere)
    assert where.startswith(str(site))
    arguments = ["simulate", "blocks", "ecmo", "--reps", 10, "--format", "json"]
    assert (
        json.loads(run(shutil.which("urnlab", path=site / "bin"), *arguments, **elsewhere))["reps"]
        == 10
    )
