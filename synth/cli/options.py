"""Arguments that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from synth.errors import StudyError, quoted

BAD_INPUT, NO_DESIGN, INTERRUPTED = 2, 3, 130

StudyName = Annotated[str, typer.Argument(help="A study file, or the name of a bundled study.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter or fix a variable."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where to write. Default: a new folder in results."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier result in DIR.")]
Seed = Annotated[
    int | None, typer.Option(help="The random seed: the same one gives the same result.")
]
Engine = Annotated[str | None, typer.Option(help="The optimiser: auto, pyomo, optuna or scipy.")]
Margin = Annotated[
    str | None, typer.Option(help="A design margin for the specification, such as 10%.")
]
AllowPython = Annotated[
    bool,
    typer.Option("--allow-python", help="Trust the study: run its code, and follow its addresses."),
]
Workers = Annotated[int | None, typer.Option(help="Evaluate in so many local processes.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Evaluate on a Dask cluster.")
]
TrialTimeout = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Give up an evaluation that takes longer.")
]
PICK = "Which design of a front: knee, its number, weights (cost=2,mass=1) or a limit (mass<=5)."


def assignments(pairs: list[str] | None, flag: str = "--set") -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in pairs or []:
        name, sign, value = (part.strip() for part in pair.partition("="))
        if not (name and sign and value):
            raise StudyError(
                f"{flag} {quoted(pair)}: write NAME=VALUE, in quotes if it has a space"
            )
        if name in found:
            raise StudyError(f"{flag} {name}: is given twice; keep one")
        found[name] = value
    return found


Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format",
        metavar="docx,pptx",
        help="Also write the report as a Word document, a PowerPoint deck, or both.",
    ),
]
