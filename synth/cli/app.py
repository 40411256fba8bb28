"""The list of commands, and how an error becomes an exit status."""

from __future__ import annotations

import io
import sys

import typer

from synth.errors import SynthError

from . import browsing, exploring, fitting, running
from .options import BAD_INPUT

app = typer.Typer(
    help="Find the design that meets an availability or break-time target.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(running.run)
app.command("eval")(running.evaluate)
app.command()(exploring.sweep)
app.command()(exploring.simulate)
app.command()(running.report)
app.command()(fitting.fit)
app.command()(browsing.new)
app.command()(browsing.models)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy console cannot show every name
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="synth")
    except SynthError as error:
        print("".join(c if c.isprintable() else " " for c in str(error)), file=sys.stderr)
        sys.exit(BAD_INPUT)
