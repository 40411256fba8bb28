"""The tutorial notebook runs. It is plain Python, so that takes no Jupyter."""

import ast
import json

import pytest

from helpers import ROOT

CELLS = json.loads((ROOT / "docs/tutorial.ipynb").read_text("utf-8"))["cells"]
CODE = [cell for cell in CELLS if cell["cell_type"] == "code"]


def test_it_stores_no_output_that_could_go_stale():
    assert [cell["id"] for cell in CODE if cell["outputs"] or cell["execution_count"]] == []


@pytest.mark.slow
def test_each_cell_runs_and_shows_its_last_value(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for cell in CODE:
        *steps, last = ast.parse("".join(cell["source"])).body
        exec(compile(ast.Module(steps, []), cell["id"], "exec"), names)
        shown = eval(compile(ast.Expression(last.value), cell["id"], "eval"), names)
        assert shown.data if hasattr(shown, "to_plotly_json") else "<" in shown._repr_html_()
    assert (tmp_path / "site-review/result/report.html").exists()
