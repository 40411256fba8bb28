"""The installed package, away from the checkout, and the direction of its imports."""

import ast
import shutil
import subprocess
import sys
import sysconfig
import venv
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from helpers import ROOT

PARTS = ("synth", "objectives", "constraints", "studies")
STAGES = ["words", "errors", "maths", "expressions", "files", "field", "workers", "models"]
STAGES += ["studies", "study", "objectives", "constraints", "problem", "engines", "analysis"]
STAGES += ["results", "pipeline", "report", "api", "cli", "__init__", "__main__"]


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


@pytest.mark.slow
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


def imports():
    """For each module, those of the package that it imports, even inside a function."""
    paths = {
        inside.with_suffix("").parts: path for path, inside in sources() if path.suffix == ".py"
    }
    found = {}
    for module, path in paths.items():
        found[module] = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            wanted = []
            if isinstance(node, ast.Import):
                wanted = [(*alias.name.split("."), "") for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                start = (
                    *(module[: -node.level] if node.level else ()),
                    *filter(None, (node.module or "").split(".")),
                )
                wanted = [(*start, alias.name) for alias in node.names]
            for name in wanted:
                taken = name == ("synth", name[-1]) and name[-1] in STAGES
                assert not taken, f"{path} takes {name[-1]} from the package's own __init__"
                places = (name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__"))
                found[module].update([place for place in places if place in paths][:1])
    return found


def test_no_stage_imports_from_a_later_one():
    pairs = [(module, other) for module, others in imports().items() for other in others]
    assert len(pairs) > 500
    assert [(a, b) for a, b in pairs if STAGES.index(b[1]) > STAGES.index(a[1])] == []


def test_no_files_import_one_another_in_a_circle():
    TopologicalSorter(imports()).prepare()  # raises CycleError, which lists them
