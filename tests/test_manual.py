"""The manual's examples run, show what it says, and its tables and links are current."""

import re
import runpy
from pathlib import Path

import pytest

import synth
from helpers import HOUR, ROOT, close
from synth.models import KINDS

MANUAL = runpy.run_path(str(ROOT / "docs/update.py"))
each_page = pytest.mark.parametrize("page", MANUAL["PAGES"], ids=lambda page: page.stem)


@pytest.mark.slow
@each_page
def test_the_examples_run(cli, page):
    for name, language, block in MANUAL["BLOCK"].findall(page.read_text("utf-8")):
        if name:
            Path(name).write_text(block, "utf-8")
        elif language == "python":
            exec(block, {"__name__": "example"})
        for arguments, status, shown in MANUAL["commands"](block) if language == "console" else ():
            ran = cli(*arguments)
            assert ran.status == status, ran.err
            assert [line for line in shown if line not in " ".join(ran.out.split())] == [], ran.out


@each_page
def test_tables_and_links_are_current(page):
    text = page.read_text("utf-8")
    assert MANUAL["with_tables"](text) == text, "run python docs/update.py"
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_whole_public_api_is_listed():
    listed = (ROOT / "docs/python.md").read_text("utf-8").partition("## The public API")[2]
    members = [n for owner in (synth.Study, synth.Result, synth.Sweep) for n in vars(owner)]
    names = [*synth.__all__, *(name for name in members if not name.startswith(("_", "model_")))]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", listed)] == []


def test_the_kinds_of_the_architecture_page_work_from_their_declarations_alone(monkeypatch):
    blocks = MANUAL["BLOCK"].findall((ROOT / "docs/architecture.md").read_text("utf-8"))
    names = {}
    exec(next(block for _, language, block in blocks if language == "python"), names)
    for kind in (names["Generators"], names["Pair"]):
        monkeypatch.setitem(KINDS, kind.kind, kind)
    study = synth.Study(
        variables={"mttr": {"min": "1 h", "max": "99 h"}},
        models={
            "g": {"kind": "generators", "mtbf": "5000 h", "units": 2, "start": 0.98},
            "p": {"kind": "pair", "mtbf": "100 h", "mttr": "mttr", "spare": "cold"},
        },
        objectives={"maximize": ["mttr"]},
        constraints={"up": "p.unavailability <= 1 / 111"},
    )
    record = study.solve().to_dict()
    assert (record["status"], record["specification_status"]) == ("optimal", "proven")
    assert record["designs"][0]["values"]["mttr"] == close(10 * HOUR, 1e-6)
    verdicts = study.simulate({"mttr": "10 h"}, samples=50_000)["verdict"]
    assert {verdicts["g.readiness"], verdicts["p.availability"]} == {"agrees"}
