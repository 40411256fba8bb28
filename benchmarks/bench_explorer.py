"""How quickly a large front is written, opened and filtered, in headless Chromium.

All times are CPU times. Those of the browser cover all its processes, so drawing counts too.
"""

import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import synth
from common import heading, row
from synth.pipeline import Job
from synth.report.explorer import explorer_of
from synth.results import describe, designs_at

CHANGES = 15
FILTER = """async (changes) => {
  const field = document.querySelector("#explorer-limits input");
  for (let k = 0; k < changes; k++) {
    field.value = 1.9 - k / changes;
    field.onchange();
    await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
  }
}"""


def scattered(designs, variables):
    """Random designs cross each other more than a front's do, and are slower to draw."""
    study = synth.Study(
        variables={f"x{k}": {"min": 0, "max": 1} for k in range(variables)},
        quantities={f"f{k}": f"x{k} + x{k + 5}" for k in range(5)},
        objectives={"minimize": [f"f{k}" for k in range(5)]},
        constraints={"sum": "x0 + x1 <= 2"},
    )
    problem = Job.of(study).problem
    found = designs_at(problem, np.random.default_rng(0).random((designs, variables)))
    record = synth.Study(quantities={"one": "1"}).solve()._record
    return replace(record, designs=found, outline=describe(problem, found), chosen=0)


def spent(session):
    return sum(one["cpuTime"] for one in session.send("SystemInfo.getProcessInfo")["processInfo"])


heading("Five objectives", "Designs", "Variables", "Write, s", "MB", "Open, s", "A new limit, ms")
with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    session, path = browser.new_browser_cdp_session(), Path(folder, "report.html")
    for designs, variables in ((40, 10), (2000, 10), (40, 200), (2000, 200)):
        record, page = scattered(designs, variables), browser.new_page()
        start = time.process_time()
        path.write_text(f"<!doctype html><meta charset=utf-8>{explorer_of(record)}", "utf-8")
        written, start = time.process_time() - start, spent(session)
        page.goto(path.as_uri())
        page.locator("#parallel").scroll_into_view_if_needed()
        opened = spent(session)
        page.evaluate(FILTER, CHANGES)
        filtered = 1000 * (spent(session) - opened) / CHANGES
        row(designs, variables, written, path.stat().st_size / 1e6, opened - start, filtered)
