"""The installed package, away from the checkout, and the direction of its imports."""

import ast
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from helpers import ROOT

PARTS = ("synth", "objectives", "constraints", "studies")
STAGES = [
    *[
        "words",
        "errors",
        "maths",
        "expressions",
        "files",
        "field",
        "models",
        "studies",
        "study",
        "objectives",
    ],
    *[
        "constraints",
        "problem",
        "workers",
        "engines",
        "verification",
        "deciding",
        "analysis",
        "results",
        "job",
        "solving",
    ],
    *["sweeping", "simulation", "report", "api", "cli", "__init__", "__main__"],
]


def sources():
    """Each source file, and where the wheel should put it."""
    for part in PARTS:
        for path in (ROOT / part).rglob("*"):
            if path.is_file() and path.suffix not in (".pyc", ".pyi"):
                yield path, Path("" if part == "synth" else "synth", path.relative_to(ROOT))


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, text=True, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_install_is_whole_and_runs_beside_a_user_s_own_modules(tmp_path, route):
    checkout, work = tmp_path / "checkout", tmp_path / "work"
    for part in PARTS:
        shutil.copytree(ROOT / part, checkout / part, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, checkout)
    pip = (sys.executable, "-m", "pip")
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    if route == "wheel":
        run(*pip, "wheel", *offline, ".", cwd=checkout)
        target = str(next(checkout.glob("*.whl")))
    else:
        git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for step in (("init",), ("add", "."), ("commit", "-m", "all")):
            run(*git, *step, cwd=checkout)
        target = f"git+{checkout.as_uri()}"

    # A new environment that borrows the dependencies, but not the editable install's hook.
    venv.create(tmp_path / "env")
    paths = sysconfig.get_paths("venv", vars={"base": tmp_path / "env"})
    site = Path(paths["purelib"])
    run(*pip, "install", *offline, "--target", str(site), target, cwd=tmp_path)
    assert {p.name for p in site.iterdir() if "dist-info" not in p.name} <= {"synth", "bin"}
    assert [str(inside) for _, inside in sources() if not (site / inside).exists()] == []
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    work.mkdir()
    for name in ("constraints", "objectives", "studies"):
        (work / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    python = str(Path(paths["scripts"], "python"))
    assert "optimal" in run(python, "-m", "synth", "run", "repair-policy", cwd=work)
    assert str(site) in run(python, "-c", "import synth; print(synth.__file__)", cwd=work)


def test_no_stage_imports_from_a_later_one():
    backwards = []
    for path, inside in sources():
        if path.suffix == ".py":
            stage = STAGES.index(Path(inside.parts[1]).stem)
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("synth"):
                    used = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                    backwards += [(inside, name) for name in used if STAGES.index(name) > stage]
    assert backwards == []
