"""The list of commands, and how an error becomes an exit status."""

from __future__ import annotations

import io
import sys

import typer

from synth.errors import SynthError

from . import check, compare, fit, listings, report, run, sweep
from .options import BAD_INPUT

app = typer.Typer(
    help="Find the design that meets an availability or break-time target.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.run)
app.command("eval")(run.evaluate_design)
app.command("sweep")(sweep.sweep_study)
app.command("simulate")(sweep.simulate_design)
app.command()(report.report)
app.command()(check.check)
app.command()(compare.compare)
app.command()(fit.fit)
app.command()(listings.new)
app.command()(listings.models)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy console cannot show every name
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="synth")
    except SynthError as error:
        print("".join(c if c.isprintable() else " " for c in str(error)), file=sys.stderr)
        sys.exit(BAD_INPUT)
