"""A result on the terminal."""

from __future__ import annotations

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from synth.results import Design, Outline, Record
from synth.words import listed

from . import tables
from .account.overviews import taken
from .account.parts import Caution, Sentences
from .account.sections import summary_of
from .readout import Readout, Verbatim
from .tables import Table

_MOST_ROWS, _MOST_REQUIREMENTS = 40, 20
_STRESSED = ("binds", "BROKEN", "NOT SHOWN")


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
        grid.add_row(*map(plain, row), style="bold" if row[-1] in _STRESSED else None)
    screen.print()
    if table.title:
        screen.print(plain(table.title), style="bold")
    screen.print(grid)
    if most is not None and len(table.rows) > most:
        screen.print(f" and {len(table.rows) - most} more, in the result's files", style="dim")
    if table.note:
        screen.print(plain(f" {table.note}"), style="dim")


def print_summary(screen: Console, record: Record) -> None:
    """The account without its detail, and without its charts, which its sentences sum up."""
    account = summary_of(record)
    screen.print(plain(account.title_block.title), style="bold")
    gap = "" if record.gap is None else f", gap {record.gap:.2g}"
    screen.print(f"{record.status} ({record.engine}{gap}, {record.evaluations:,} evaluations)")
    for section in account.sections:
        blocks = [b for b in section.blocks if isinstance(b, Sentences | Caution | Table)]
        if blocks:
            screen.print()
            screen.print(plain(section.heading), style="bold underline")
        for before, block in zip([None, *blocks], blocks, strict=False):
            if isinstance(block, Table):
                is_specification = "Verification" in block.header and section.prominence == "body"
                (_print_requirements if is_specification else print_table)(screen, block)
                continue
            if isinstance(before, Table):
                screen.print()
            for line in block.lines if isinstance(block, Sentences) else [block.text]:
                screen.print(plain(line), style="yellow" if isinstance(block, Caution) else None)
    screen.print()
    _print_names(screen, Readout(record))


def _print_names(screen: Console, say: Readout) -> None:
    """Flags such as --set and --pick take the study's own names, and not their labels."""
    aims = [objective.name for objective in say.outline.objectives]
    names = dict.fromkeys([*taken(say), *aims] if say.record.designs else [])
    if any(say.name(name) != name for name in names):
        values = listed([f"{name} = {say.value(name, say.design)}" for name in names])
        screen.print(plain(f"In the study's own names: {values}."), style="dim")


def _print_requirements(screen: Console, table: Table) -> None:
    """As paragraphs, since columns of whole sentences would be too narrow to read."""
    for row in table.rows[:_MOST_REQUIREMENTS]:
        cells = dict(zip(table.header, row, strict=True))
        screen.print(plain(f"{cells.pop('Id')}  {cells.pop('Requirement')}"))
        rest = " | ".join(f"{heading}: {cell}" for heading, cell in cells.items() if cell)
        screen.print(Padding.indent(plain(rest), 2), style="dim")
    if (more := len(table.rows) - _MOST_REQUIREMENTS) > 0:
        screen.print(f"and {more:,} more, in the result's files", style="dim")
    screen.print(plain(table.note))


def print_design(screen: Console, design: Design, outline: Outline, notes: list[str]) -> None:
    for table in (tables.design_table, tables.output_table, tables.margin_table):
        print_table(screen, table(design, outline), most=None)
    print_table(screen, tables.estimate_table(design, Verbatim(outline)), most=None)
    for source in tables.source_tables(outline):
        print_table(screen, source)
    for note in notes:
        screen.print(plain(note), style="dim")
