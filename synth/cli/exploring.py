"""The commands that sweep a study and check its models by simulation."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import synth

from .options import (
    AllowPython,
    Engine,
    Json,
    Out,
    Overwrite,
    Scheduler,
    Seed,
    Set,
    StudyName,
    TrialTimeout,
    Workers,
    assignments,
)
from .progress import progress_bar
from .streams import prints_to_stderr


def sweep(
    study: StudyName,
    over: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=FROM:TO:COUNT",
            help="Once or twice. Add :log, or list values: NAME=1,2,5.",
        ),
    ],
    show: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="A plot of these; commas join them in one."),
    ] = None,
    out: Out = None,
    set_: Set = None,
    engine: Engine = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    trial_timeout: TrialTimeout = None,
    overwrite: Overwrite = False,
    allow_python: AllowPython = False,
    as_json: Json = False,
) -> None:
    """Tabulate and plot a study over one or two names, solving for whatever is left free."""
    from synth.report import findings, terminal
    from synth.report import folder as folders

    loaded = synth.load(study, allow_python=allow_python)
    with folders.claimed(out, f"{Path(study).stem}-sweep") as folder:
        protected = () if overwrite else folders.SWEEP_FILES
        folders.check_free(folder, protected)
        with prints_to_stderr(descriptor_too=as_json and allow_python), progress_bar() as progress:
            swept = loaded.sweep(
                assignments(over, "--over"),
                set=assignments(set_),
                engine=engine,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                trial_timeout=trial_timeout,
                progress=progress,
            )
        folders.write_or_set_aside(folder, swept._files(show or ()), protected)
    if as_json:
        print(folders.as_json(swept.to_dict()))
    else:
        names = [name for group in swept._groups(show or ()) for name in group]
        terminal.print_table(terminal.console(), findings.sweep_table(swept._grid, names, most=40))
        typer.echo(f"\n{swept!r}")
    typer.echo(f"Wrote {folder / 'sweep.csv'} and {folder / 'sweep.html'}", err=as_json)


def simulate(
    study: StudyName,
    set_: Set = None,
    samples: Annotated[
        int, typer.Option(help="The length of the run, for each model.")
    ] = 1_000_000,
    seed: Seed = None,
    allow_python: AllowPython = False,
    as_json: Json = False,
) -> None:
    """Simulate the models at one design, beside their formulas. Free variables are solved first."""
    from synth.report import findings, folder, terminal

    with prints_to_stderr(descriptor_too=as_json and allow_python), progress_bar() as progress:
        simulation = synth.load(study, allow_python=allow_python)._simulate(
            assignments(set_), samples, seed, progress
        )
    if as_json:
        print(
            folder.as_json(
                {key: value for key, value in asdict(simulation).items() if key != "outline"}
            )
        )
    else:
        for table in findings.simulation_tables(simulation):
            terminal.print_table(terminal.console(), table, most=None)
