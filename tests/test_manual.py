"""The manual's examples run, show what it says, and its tables and links are current."""

import re
import runpy
from pathlib import Path

import pytest

import synth
from helpers import ROOT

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
