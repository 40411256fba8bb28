"""The commands that show what is bundled: studies to copy, and kinds of model."""

from __future__ import annotations

import json
import tomllib
from pathlib import Path
from typing import Annotated

import typer

import synth.studies as studies
from synth.errors import StudyError, suggest

from .options import Json


def new(
    example: Annotated[str | None, typer.Argument(help="A bundled study; none lists them.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put the copy.")] = Path(),
    as_json: Json = False,
) -> None:
    """Copy out a bundled study to start from, or list them."""
    from synth.files import write_atomically

    bundled = studies.bundled()
    if example is None:
        titles = {n: tomllib.loads(path.read_text("utf-8"))["title"] for n, path in bundled.items()}
        lines = [f"{name:<24}{title}" for name, title in titles.items()]
        print(json.dumps(titles, indent=1) if as_json else "\n".join(lines))
        return
    name = example.removesuffix(".toml")
    if name not in bundled:
        raise StudyError(f'no bundled study is called "{example}"; {suggest(name, bundled)}')
    copies = {out / file: content for file, content in _starting_files(name).items()}
    for copy in copies:
        if copy.exists():
            raise StudyError(f"{copy}: is already there; rename it, or choose a folder with --out")
    for copy, content in copies.items():
        write_atomically(copy, content)
    written = [str(copy) for copy in copies]
    advice = f"Wrote {' and '.join(written)}. Edit it, then: synth run {written[0]}"
    print(json.dumps({"files": written}) if as_json else advice)


def _starting_files(name: str) -> dict[str, bytes]:
    """A bundled study and its tables. An equipment list comes as a workbook, with a guide."""
    files = {path.name: path.read_bytes() for path in studies.files_of(name)}
    study = f"{name}.toml"
    for model in tomllib.loads(files[study].decode()).get("models", {}).values():
        if model["kind"] == "equipment":
            from synth.report.template import equipment_workbook

            workbook = model["file"].replace(".csv", ".xlsx")
            files[workbook] = equipment_workbook(files.pop(model["file"]).decode())
            files[study] = files[study].replace(model["file"].encode(), workbook.encode())
    return files


def models(
    kind: Annotated[str | None, typer.Argument(help="A kind of model; none lists them.")] = None,
    as_json: Json = False,
) -> None:
    """Describe a kind's inputs, units, defaults and outputs, or list the kinds."""
    from synth.report import kinds, terminal

    tables = kinds.kind_tables(kind) if kind else [kinds.kind_list()]
    if not as_json:
        for table in tables:
            terminal.print_table(terminal.console(), table, most=None)
    elif kind is None:
        print(json.dumps({row[0]: row[1] for row in tables[0].rows}, indent=1))
    else:
        inputs, outputs = (
            {
                row[0]: dict(zip(map(str.lower, t.header[1:]), row[1:], strict=True))
                for row in t.rows
            }
            for t in tables
        )
        print(json.dumps({"kind": kind, "inputs": inputs, "outputs": outputs}, indent=1))
