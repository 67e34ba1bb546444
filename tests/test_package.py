"""What is built holds the whole tree, and runs outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ("cli", "reports", "studies", "solvers", "operators", "problems", "evaluators", "systems")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from an sdist, which is built from a copy of the tree."""
    folder = tmp_path_factory.mktemp("package")
    litter = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "venv")
    shutil.copytree(ROOT, folder / "tree", ignore=litter)
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, folder / "tree"]
    done = subprocess.run(build, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as archive:
        yield archive


def test_the_wheel_holds_every_file_of_every_layer(wheel):
    tree = [path for layer in LAYERS for path in (ROOT / layer).rglob("[!.]*.*") if "__pycache__" not in path.parts]
    expected = {
        f"relplan/{path.relative_to(ROOT).as_posix()}" for path in [*tree, ROOT / "py.typed", ROOT / "__init__.py"]
    }
    assert {name for name in wheel.namelist() if name.startswith("relplan/")} == expected


def test_an_install_with_nowhere_to_cache_still_runs(wheel, tmp_path):
    """Files stand where the caches would go, which stops even root."""
    wheel.extractall(tmp_path / "site")
    for package in (tmp_path / "site").rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    script = "import relplan.cli; assert 'site' in relplan.cli.__file__.split(__import__('os').sep); relplan.cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "evaluate", "spares-132", "--set", "system.reorder=false", "--json"],
        env=os.environ | homes | {"PYTHONPATH": str(tmp_path / "site")},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Compiling") == 1
    assert json.loads(done.stdout)["run"]["method"] == "poisson"
