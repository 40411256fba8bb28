"""A result on the terminal."""

from __future__ import annotations

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from synth.results import Design, Outline, Record

from . import findings, tables
from .sentences import answer
from .tables import Table

_MOST_ROWS = 40


def console() -> Console:
    screen = Console(markup=False, highlight=False, emoji=False)
    if not screen.is_terminal:  # a log or a pipe has no edge to wrap at
        screen.width = 200
    return screen


def plain(text: str) -> Text:
    """A user's text must not steer the terminal."""
    return Text("".join(c if c.isprintable() else " " for c in text))


def print_table(screen: Console, table: Table, most: int | None = _MOST_ROWS) -> None:
    if not table.rows:
        return
    grid = Grid(box=box.SIMPLE_HEAD, show_header=bool(table.header), show_edge=False)
    for column in range(len(table.rows[0])):
        heading = plain(table.header[column] if table.header else "")
        grid.add_column(
            heading, justify="right" if column in table.numeric else "left", overflow="fold"
        )
    for row in table.rows[:most]:
        grid.add_row(*map(plain, row), style="bold" if row[-1] in ("binds", "BROKEN") else None)
    screen.print()
    screen.print(plain(table.title), style="bold")
    screen.print(grid)
    if most is not None and len(table.rows) > most:
        screen.print(f" and {len(table.rows) - most} more, in the result's files", style="dim")
    if table.note:
        screen.print(plain(f" {table.note}"), style="dim")


def print_summary(screen: Console, record: Record) -> None:
    screen.print(plain(record.title), style="bold")
    gap = "" if record.gap is None else f", gap {record.gap:.2g}"
    screen.print(f"{record.status} ({record.engine}{gap}, {record.evaluations:,} evaluations)\n")
    for sentence in answer(record):
        screen.print(plain(sentence))
    if record.chosen is not None:
        design, outline = record.designs[record.chosen], record.outline
        is_front = len(record.designs) > 1
        print_table(
            screen,
            findings.comparison_table(record) if is_front else tables.design_table(design, outline),
        )
        if not outline.variables:  # then what the models give is the answer
            print_table(screen, tables.output_table(design, outline, per_block=False))
        most = _MOST_ROWS + sum(len(info.scenarios) for info in outline.constraints.values())
        print_table(screen, tables.margin_table(design, outline, record.binding), most)
        for table in (
            findings.confidence_table,
            findings.price_table,
            findings.specification_table,
        ):
            print_table(screen, table(record))
    for more in (*findings.apportionment_tables(record), *tables.source_tables(record.outline)):
        print_table(screen, more)
    screen.print()
    assumed = [default.input for default in record.outline.defaults if default.origin == "assumed"]
    notes = record.notes + ([] if record.specification else record.specification_notes)
    for note in notes + [f"Relied on assumed defaults: {', '.join(assumed)}."] * bool(assumed):
        screen.print(plain(note), style="dim")


def print_design(screen: Console, design: Design, outline: Outline, notes: list[str]) -> None:
    for table in (tables.design_table, tables.output_table, tables.margin_table):
        print_table(screen, table(design, outline), most=None)
    for source in tables.source_tables(outline):
        print_table(screen, source)
    for note in notes:
        screen.print(plain(note), style="dim")
