"""The command that turns a log of outages, or life data, into MTBF, MTTR and their laws."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from synth.errors import StudyError, at, quoted

from .options import Json, Out, Overwrite

if TYPE_CHECKING:
    from synth.field import Fit, ItemLaws


def fit(
    log: Annotated[
        Path,
        typer.Argument(help="CSV or xlsx: item, start, and end or duration; or time and failed."),
    ],
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="When a log's window begins.")
    ] = None,
    last: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="When it ends; a bare date is 00:00.")
    ] = None,
    laws: Annotated[
        bool,
        typer.Option("--laws", help="Fit exponential, Weibull and lognormal laws, with plots."),
    ] = False,
    planned_renews: Annotated[
        bool,
        typer.Option("--planned-renews", help="For --laws: planned work leaves an item as new."),
    ] = False,
    item: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this item; may be repeated.")
    ] = None,
    confidence: Annotated[
        float, typer.Option(help="The confidence level of the two-sided bounds.")
    ] = 0.9,
    one_sided: Annotated[
        bool, typer.Option("--one-sided", help="Give one-sided bounds at that level.")
    ] = False,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=HEADING",
            help="Which heading holds item, start, end, duration, scheduled or zone; "
            "in life data, item, time, failed, censored or count. Two for one name are joined.",
        ),
    ] = None,
    scheduled: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING=VALUE", help="Which rows are planned work, or none."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Which sheet of a workbook.")] = None,
    time_zone: Annotated[
        str | None, typer.Option(help="The zone of times that name none, such as Europe/Kyiv.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(help="The file's code page, such as cp1251, if it is ambiguous.")
    ] = None,
    date_order: Annotated[str | None, typer.Option(help="dmy, mdy or ymd, for 03/04/2025.")] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma, for 1,250.")] = None,
    time_unit: Annotated[
        str | None, typer.Option(help="The unit of durations that name none.")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="For --laws: write no page of plots.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Estimate each item's MTBF and MTTR, with bounds, from a log of outages or life data."""
    from synth.field import fit_laws, fit_log, law_notes, read_field_data
    from synth.files import MAX_TABLE_BYTES, read_bytes
    from synth.report import folder, terminal
    from synth.report.account import findings
    from synth.report.fits import fit_findings
    from synth.study import TableOptions

    for flag, given in {"--out": out, "--planned-renews": planned_renews}.items():
        if given and not laws:
            raise StudyError(f"{flag}: is for fitted laws; add --laws")
    options = TableOptions().overridden(
        encoding=encoding,
        date_order=date_order,
        decimal=decimal,
        time_unit=time_unit,
        sheet=sheet,
        time_zone=time_zone,
        columns=_columns(column or []),
        scheduled=scheduled or None,
    )
    with at(str(log)):
        content = read_bytes(log, MAX_TABLE_BYTES)
        data = read_field_data(content, first, last, options.dialect(as_flags=True), item or [])
    found = fit_log(data, confidence, one_sided=one_sided)
    fitted = fit_laws(data, planned_renews=planned_renews) if laws else {}
    if laws:
        found = replace(found, notes=found.notes + law_notes(data, planned_renews=planned_renews))
    page = _write_page(log, found, fitted, out, overwrite) if laws and not no_report else None
    if as_json:
        print(folder.as_json(fit_findings.as_dict(found, fitted)))
    else:
        screen = terminal.console()
        terminal.print_table(screen, findings.fit_table(found), most=None)
        for line in fit_findings.remarks(found):
            screen.print(terminal.plain(line))
        fit_findings.print_laws(screen, found, fitted)
    if page:
        typer.echo(f"Wrote {page}", err=as_json)


def _write_page(
    log: Path, found: Fit, fitted: dict[str, ItemLaws], out: Path | None, overwrite: bool
) -> Path:
    from synth.report import folder as folders
    from synth.report.fits.fit_page import PAGE, fit_page

    with folders.claimed(out, f"{log.stem}-fit") as folder:
        protected = () if overwrite else (PAGE,)
        folders.check_free(folder, protected)
        page = fit_page(log.name, found, fitted).encode(errors="replace")
        folders.write_or_set_aside(folder, {PAGE: page}, protected)
    return folder / PAGE


def _columns(flags: list[str]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for flag in flags:
        name, sign, heading = flag.partition("=")
        if not sign:
            raise StudyError(f'--column: {quoted(flag)} has no "="; write it like "start=Opened"')
        columns.setdefault(name.strip().casefold(), []).append(heading.strip().strip('"'))
    return columns
