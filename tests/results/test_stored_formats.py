"""What a release stored opens whole in this one. The stored folders are never written again."""

import json
import shutil
from pathlib import Path

import pytest

import synth
from helpers import DATA

STORED = DATA / "format-1"


def holds(now, then):
    """Later releases may add keys, and may lose none."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@pytest.mark.parametrize("folder", sorted(STORED.iterdir()), ids=lambda folder: folder.name)
def test_a_stored_result_opens_and_is_reported_again(cli, folder):
    shutil.copytree(folder, "old")
    stored = json.loads((folder / "result.json").read_text("utf-8"))
    assert holds(synth.load_result("old").to_dict(), stored)
    assert cli("report", "old").status == 0
    assert stored["status"] in Path("old/report.html").read_text("utf-8")


def test_another_design_is_picked_from_a_stored_front(cli):
    shutil.copytree(STORED / "front", "old")
    assert cli("report", "old", "--pick", 0).status == 0
    result = synth.load_result("old")
    assert result.chosen == 0
    assert len(result.specification) > 0


def test_a_stored_search_is_resumed(cli):
    shutil.copytree(STORED / "search", "old")
    ran = cli(
        "run", "old/study.toml", "--allow-python", "--resume", "--trials=12", "--out=old", "--json"
    )
    assert json.loads(ran.out)["trials"] == 12
    journal = (STORED / "search/trials.journal").read_bytes()
    assert Path("old/trials.journal").read_bytes().startswith(journal)
