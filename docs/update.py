"""Rewrites the manual's tables from the declarations in the code; with --figures, its pictures."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from synth.constraints import PRESETS
from synth.models.equipment.headings import GUIDE
from synth.report.kinds import kind_tables
from synth.report.tables import Table

DOCS = Path(__file__).parent
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def table(name):
    if name == "equipment columns":
        return Table("", ["Column", "Holds"], list(map(list, GUIDE.items())))
    if name != "presets":
        kind, part = name.split()
        return kind_tables(kind)[part == "outputs"]
    rows = []
    for key, preset in PRESETS.items():
        needs = [f"`{re.sub('[{}]', '', condition)}`" for condition in preset.conditions]
        needs += (
            ["at most {} breaks a year of over {}".format(*preset.breaks)] if preset.breaks else []
        )
        status = re.sub(": (seen in a slide deck or a copy|not confirmed)", "", preset.status)
        rows.append([key, "; ".join(needs), preset.source, status, preset.note])
    return Table("", ["Preset", "Requires", "Source", "Status", "Note"], rows)


def with_tables(text):
    def written(match):
        found = table(match[1])
        rows = [
            found.header,
            ["---"] * len(found.header),
            *([f"`{r[0]}`", *r[1:]] for r in found.rows),
        ]
        lines = "".join(f"| {' | '.join(row)} |\n" for row in rows)
        return f"<!-- table: {match[1]} -->\n{lines}<!-- end -->"

    return re.sub(r"<!-- table: (.+?) -->.*?<!-- end -->", written, text, flags=re.DOTALL)


def commands(block):
    """Each command of a console block: its arguments, exit status and shown lines."""
    for part in block.split("$ ")[1:]:
        line, *shown = part.strip().split("\n")
        status = re.search(r"# exit (\d+)", line)
        yield shlex.split(line, comments=True)[1:], int(status[1]) if status else 0, shown


def draw_figures(folder):
    from playwright.sync_api import sync_playwright

    def run(*arguments):
        subprocess.run(
            [sys.executable, "-m", "synth", *arguments], cwd=folder, check=True, capture_output=True
        )

    run("run", "repair-front", "--out", "report")
    pictures = {"report": folder / "report/report.html"}
    for page in (DOCS / "models").glob("*.md"):
        for name, language, block in BLOCK.findall(page.read_text("utf-8")):
            if name:
                (folder / name).write_text(block, "utf-8")
            for arguments, _, _ in commands(block) if language == "console" else ():
                if arguments[0] == "sweep":
                    run(*arguments)
                    pictures[arguments[-1]] = folder / arguments[-1] / "sweep.html"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1300, "height": 1730})
        for name, path in pictures.items():
            page.goto(path.as_uri())
            page.locator("figure > img").last.wait_for(state="attached")
            page.add_style_tag(content="figcaption, input[readonly] { display: none }")
            (page if name == "report" else page.locator(".grid")).screenshot(
                path=DOCS / f"figures/{name}.png"
            )


if __name__ == "__main__":
    for each in PAGES:
        each.write_text(with_tables(each.read_text("utf-8")), "utf-8")
    if "--figures" in sys.argv:
        with tempfile.TemporaryDirectory() as scratch:
            draw_figures(Path(scratch))
