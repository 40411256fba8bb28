"""The command that turns a log of outages into MTBF and MTTR."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from synth.errors import StudyError, at, quoted

from .options import Json


def fit(
    log: Annotated[Path, typer.Argument(help="CSV or xlsx: item, start, and end or duration.")],
    first: Annotated[
        str, typer.Option("--from", metavar="DATE", help="When the observation period begins.")
    ],
    last: Annotated[
        str, typer.Option("--to", metavar="DATE", help="When it ends; a bare date is 00:00.")
    ],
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
            help="Which heading holds item, start, end, duration, scheduled or zone. "
            "Two for one name are joined.",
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
    as_json: Json = False,
) -> None:
    """Estimate each item's MTBF and MTTR, with bounds, from a log of outages."""
    from synth.field import fit_log, read_log
    from synth.files import MAX_TABLE_BYTES, read_bytes
    from synth.report import findings, folder, terminal
    from synth.study import TableOptions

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
        history = read_log(
            read_bytes(log, MAX_TABLE_BYTES), first, last, options.dialect(as_flags=True)
        )
    found = fit_log(history, confidence, one_sided=one_sided)
    if as_json:
        print(folder.as_json(found))
        return
    screen = terminal.console()
    terminal.print_table(screen, findings.fit_table(found), most=None)
    warnings = [
        f"Warning, {name}: {words}" for name, item in found.items.items() for words in item.warnings
    ]
    for line in [*found.notes, *warnings]:
        screen.print(terminal.plain(line))


def _columns(flags: list[str]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for flag in flags:
        name, sign, heading = flag.partition("=")
        if not sign:
            raise StudyError(f'--column: {quoted(flag)} has no "="; write it like "start=Opened"')
        columns.setdefault(name.strip().casefold(), []).append(heading.strip().strip('"'))
    return columns
