"""A simulation beside the formulas. A large structure's blocks are counted, not listed."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from synth.pipeline import Simulation
from synth.words import listed

from .numbers import amount, value_of
from .tables import Table, design_table

_MOST_OF_BLOCKS = 15  # lines
_MOST_OF_DESIGN = 40


def simulation_tables(simulation: Simulation) -> list[Table]:
    of_blocks = [found for found in simulation.estimates if found.per_block]
    is_long = len(of_blocks) > _MOST_OF_BLOCKS
    differing = [found for found in of_blocks if found.verdict == "differs"][:_MOST_OF_BLOCKS]
    rows = []
    for found in simulation.estimates:
        if is_long and found.per_block and found not in differing:
            continue
        unit = simulation.outline.unit(found.output)
        formula = value_of(found.output, simulation.design, simulation.outline)
        cells = ["", ""]
        if found.verdict != "too rare":
            low, high = (amount(end, unit, digits=4) for end in (found.lower, found.upper))
            cells = [amount(found.estimate, unit, digits=4), f"{low} to {high}"]
        rows.append([found.output, formula, *cells, f"{found.events:,}", found.verdict])
    together = ", and so have a model's for its blocks and groups, taken together" * bool(of_blocks)
    notes = [f"Each interval has a confidence of {simulation.confidence:.1%}{together}."]
    if is_long:
        verdicts = Counter(found.verdict for found in of_blocks)
        counts = listed([f'{count:,} "{verdict}"' for verdict, count in sorted(verdicts.items())])
        notes.append(f"The lines for blocks and groups have {counts}; --json lists them all.")
    if any(found.verdict == "too rare" for found in simulation.estimates):
        notes.append('"too rare" means unchecked: raise --samples, or --set a weaker design.')
    if simulation.not_simulated:
        notes.append(f"There is no simulator for {listed(simulation.not_simulated, 5)}.")
    header = ["Output", "Analytic", "Simulated", "Confidence interval", "Events", "Verdict"]
    design = design_table(simulation.design, simulation.outline)
    if (more := len(design.rows) - _MOST_OF_DESIGN) > 0:
        note = f"--json lists the other {more:,}."
        design = replace(design, rows=design.rows[:_MOST_OF_DESIGN], note=note)
    return [design, Table("Simulation", header, rows, " ".join(notes), numeric=[1, 2, 3, 4])]
