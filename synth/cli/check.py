"""The command that holds bids against an issued specification."""

from __future__ import annotations

import math
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from synth.errors import StudyError, at

from .options import NO_DESIGN, AllowPython, Json, assignments
from .streams import prints_to_stderr

if TYPE_CHECKING:
    from synth.pipeline.checking import Check

_SIDE_BY_SIDE = 4  # bidders in one table on the terminal


def check(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that synth run wrote.")],
    table: Annotated[
        Path | None,
        typer.Argument(
            metavar="[BIDS]", help="CSV or xlsx: a column name, and one for each bidder."
        ),
    ] = None,
    set_: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A figure of a single offer."),
    ] = None,
    form: Annotated[bool, typer.Option("--form", help="Write a blank form for bidders.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The workbook. Default: a new one in DIR."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier workbook.")
    ] = False,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="HEADING", help="A column that is no bidder's.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=HEADING", help="Which heading holds the name, or the unit."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Which sheet of a workbook.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Of a CSV file, such as cp1251.")] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma, for 1,250.")] = None,
    allow_python: AllowPython = False,
    as_json: Json = False,
) -> None:
    """Hold an offer, or a table of bids, against a result's specification."""
    from synth.analysis.bids.offers import OFFER
    from synth.files import Dialect, as_columns, write_atomically
    from synth.pipeline.checking import Tender
    from synth.report import folder as folders
    from synth.report.bids.matrix import compliance_workbook, form_workbook
    from synth.report.sheets import requirement_rows

    if form == bool(table or set_):
        raise StudyError(
            "give a table of bids or --set NAME=VALUE; or only --form, for a blank one"
        )
    if decimal not in (None, "point", "comma"):
        raise StudyError("--decimal: write point or comma")
    record, job = folders.read_folder(folder, trusted=allow_python)
    with at(str(folder)):
        tender = Tender(record, job)
    issued = [*folders.result_files(folder, job.source), *record.files.values()]
    spared = [*(folder / name for name in issued), *filter(None, [table])]
    path = _place(out or folder, "bid-form" if form else "compliance", spared, overwrite=overwrite)
    if form:
        write_atomically(path, form_workbook(record))
        typer.echo(f"Wrote {path}", err=as_json)
        return

    columns = as_columns(assignments(column, "--column"))
    dialect = Dialect(encoding, decimal, as_flags=True, sheet=sheet, columns=columns)
    headings = requirement_rows(record)[0]
    bids, notes = tender.read(table, dialect, ignore or (), headings) if table else ({}, [])
    if set_ and OFFER in bids:
        raise StudyError(f'{table}: has a bidder "{OFFER}", as --set has; rename that column')
    if set_:
        bids[OFFER] = tender.given(assignments(set_), "--set")
    with prints_to_stderr(descriptor_too=as_json and allow_python):
        checked = tender.check(bids, notes)
    if as_json:
        print(folders.as_json(checked.to_dict()))
    else:
        _show(checked)
    write_atomically(path, compliance_workbook(checked))
    typer.echo(f"Wrote {path}", err=as_json)
    if not checked.compliant:
        raise typer.Exit(NO_DESIGN)


def _place(out: Path, stem: str, spared: list[Path], *, overwrite: bool) -> Path:
    """The file that is named; or in a folder, the first name that is free."""
    if out.is_dir() or not out.suffix:
        paths = (out / f"{stem}{f'-{k}' * (k > 1)}.xlsx" for k in count(1))
        out = next(path for path in paths if overwrite or not path.exists())
    if out.suffix.lower() != ".xlsx":
        raise StudyError(f"--out {out}: a workbook is written; end its name with .xlsx")
    if out.resolve() in map(Path.resolve, spared):
        raise StudyError(f"{out}: is the bids, or part of the result; choose another with --out")
    if out.exists() and not overwrite:
        raise StudyError(f"{out}: is already there; choose another with --out, or add --overwrite")
    return out


def _show(checked: Check) -> None:
    from synth.report import terminal
    from synth.report.bids import compliance

    screen, bidders, record = terminal.console(), list(checked.bids), checked.record
    screen.print(terminal.plain(compliance.heading(record)), style="bold")
    size = math.ceil(len(bidders) / math.ceil(len(bidders) / _SIDE_BY_SIDE))
    groups = (bidders[k : k + size] for k in range(0, len(bidders), size))
    matrices = (compliance.matrix_table(checked, group) for group in groups)
    for table in matrices if bidders[1:] else compliance.bid_tables(bidders[0], checked):
        terminal.print_table(screen, table, most=None)
    for bidder, bid in checked.bids.items():
        screen.print()
        screen.print(terminal.plain(f"{bidder}: {compliance.VERDICTS[bid.verdict]}."), style="bold")
        screen.print(terminal.plain(" ".join(compliance.reasons(bid, checked))))
        for line in record.specification if bidders[1:] else ():
            if said := compliance.remarks(bid.findings[line.variable], line, record):
                screen.print(terminal.plain(f"  {line.id}: {'; '.join(said)}."), style="dim")
    screen.print()
    for note in checked.notes:
        screen.print(terminal.plain(note), style="dim")
