import json
from pathlib import Path

import pytest

import synth
from synth.pipeline import Job
from synth.studies import bundled

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
ANSWERS = json.loads((DATA / "answers.json").read_text())
HOUR = 3600


def close(expected, rel=1e-9):
    """pytest's default absolute tolerance would pass any tiny probability."""
    return pytest.approx(expected, rel=rel, abs=0)


def problem_of(study, overrides=None):
    """Of a study made of objects, or of a study file or a bundled study."""
    if isinstance(study, synth.Study):
        return Job.of(study, None, overrides).problem
    return Job.read(study, overrides, trusted=True).problem


def outputs(kind, **inputs):
    values = synth.Study(models={"m": {"kind": kind, **inputs}}).evaluate().values
    return {name.removeprefix("m."): value for name, value in values.items()}


def edited(name, folder, *replacements):
    """A bundled study with some text replaced, as a file."""
    text = bundled()[name].read_text()
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    path = folder / "edited.toml"
    path.write_text(text, encoding="utf-8")
    return path


def solved(name, **keys):
    return synth.load(name).solve(**keys).to_dict()


def small_study(variables, objective, *constraints, maximize=False):
    """Variables are x1, x2 and so on, each a (min, max) or a table."""
    tables = [v if isinstance(v, dict) else {"min": v[0], "max": v[1]} for v in variables]
    return synth.Study(
        variables={f"x{k}": table for k, table in enumerate(tables, 1)},
        quantities={"f": objective},
        objectives={"maximize" if maximize else "minimize": ["f"]},
        constraints={f"c{k}": text for k, text in enumerate(constraints, 1)},
    )


def whole(low, high):
    return {"min": low, "max": high, "integer": True}
