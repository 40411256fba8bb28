"""The commands that sweep a study and check its models by simulation."""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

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


def sweep_study(
    study: StudyName,
    over: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=FROM:TO:COUNT",
            help="What to sweep, once or twice. Add :log, or list values: NAME=1,2,5.",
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
    from synth.pipeline import Job, sweep
    from synth.report import folder as folders
    from synth.report import sweep_files, terminal
    from synth.report.account import findings, sentences

    workforce = {"workers": workers, "scheduler": scheduler, "trial_timeout": trial_timeout}
    job = Job.read(
        study, assignments(set_), trusted=allow_python, engine=engine, seed=seed, **workforce
    )
    with folders.claimed(out, f"{Path(study).stem}-sweep") as folder:
        protected = () if overwrite else folders.SWEEP_FILES
        folders.check_free(folder, protected)
        with prints_to_stderr(descriptor_too=as_json and allow_python), progress_bar() as progress:
            grid = sweep(replace(job, progress=progress), assignments(over, "--over"))
        folders.write_or_set_aside(folder, sweep_files.contents(grid, show or ()), protected)
    if as_json:
        print(folders.as_json(sweep_files.as_dict(grid)))
    else:
        names = [name for group in sweep_files.plotted(grid, show or ()) for name in group]
        terminal.print_table(terminal.console(), findings.sweep_table(grid, names, most=40))
        typer.echo(f"\n{sentences.sweep_summary(grid)}")
    typer.echo(f"Wrote {folder / 'sweep.csv'} and {folder / 'sweep.html'}", err=as_json)


def simulate_design(
    study: StudyName,
    set_: Set = None,
    samples: Annotated[
        int, typer.Option(help="The Monte Carlo sample size, for each model.")
    ] = 1_000_000,
    seed: Seed = None,
    allow_python: AllowPython = False,
    as_json: Json = False,
) -> None:
    """Simulate the models at one design, beside their formulas. Free variables are solved first."""
    from synth.pipeline import Job, simulate
    from synth.report import folder, terminal
    from synth.report.simulation_tables import simulation_tables

    with prints_to_stderr(descriptor_too=as_json and allow_python), progress_bar() as progress:
        job = Job.read(study, assignments(set_), trusted=allow_python, seed=seed)
        simulation = simulate(replace(job, progress=progress), samples)
    if as_json:
        print(
            folder.as_json(
                {key: value for key, value in asdict(simulation).items() if key != "outline"}
            )
        )
    else:
        screen = terminal.console()
        for table in simulation_tables(simulation):
            terminal.print_table(screen, table, most=None)
        for note in simulation.notes:
            screen.print(terminal.plain(note))
