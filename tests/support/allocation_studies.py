"""Redundancy allocations: the classic benchmarks, and seeded ones of the same kinds."""

import re

import numpy as np

import synth

BRIDGE = "parallel(series(s1, s2), series(s3, s4), series(s1, s5, s4), series(s3, s5, s2))"

# Reliability and redundancy: the structure, the same as an expression, each subsystem's price,
# volume and weight, the limits on those three, and the best known reliability.
CLASSICS = {
    "series": (
        "series(s1, s2, s3, s4, s5)",
        "R1 * R2 * R3 * R4 * R5",
        ([2.33, 1.45, 0.541, 8.05, 1.95], [1, 2, 3, 4, 2], [7, 8, 8, 6, 9]),
        (175, 110, 200),
        0.93168239,
    ),
    "bridge": (
        BRIDGE,
        "R5 * (1 - (1 - R1) * (1 - R3)) * (1 - (1 - R2) * (1 - R4))"
        " + (1 - R5) * (1 - (1 - R1 * R2) * (1 - R3 * R4))",
        ([2.33, 1.45, 0.541, 8.05, 1.95], [1, 2, 3, 4, 2], [7, 8, 8, 6, 9]),
        (175, 110, 200),
        0.99988964,
    ),
    "series-parallel": (
        "parallel(series(s1, s2), series(parallel(s3, s4), s5))",
        "1 - (1 - R1 * R2) * (1 - (1 - (1 - R3) * (1 - R4)) * R5)",
        ([2.5, 1.45, 0.541, 0.541, 2.1], [2, 4, 5, 8, 4], [3.5, 4, 4, 3.5, 4.5]),
        (175, 180, 100),
        0.99997665,
    ),
    "overspeed": (
        "series(s1, s2, s3, s4)",
        "R1 * R2 * R3 * R4",
        ([1, 2.3, 0.3, 2.3], [1, 2, 3, 2], [6, 6, 8, 7]),
        (400, 250, 500),
        0.99995467,
    ),
}


def classic(name, plain=False, seed=None):
    """As blocks or as plain expressions. With a seed, its figures are each moved by up to 40%."""
    structure, formula, figures, limits, _ = CLASSICS[name]
    figures = np.array(figures)
    if seed is not None:
        figures = (figures * np.random.default_rng(seed).uniform(0.6, 1.4, figures.shape)).round(2)
    variables, quantities, blocks, uses = {}, {}, {}, []
    for k, (price, volume, weight) in enumerate(figures.T, 1):
        variables[f"r{k}"] = {"min": 0.5, "max": 0.999999}
        variables[f"n{k}"] = {"min": 1, "max": 10, "integer": True}
        blocks[f"s{k}"] = {"probability": f"r{k}", "copies": f"n{k}"}
        quantities[f"R{k}"] = f"1 - (1 - r{k})^n{k}"
        cost = f"{price}e-5 * (-1000 / log(r{k}))^1.5 * (n{k} + exp(n{k} / 4))"
        uses.append((cost, f"{volume} * n{k}^2", f"{weight} * n{k} * exp(n{k} / 4)"))
    model = {"kind": "blocks", "structure": structure, "blocks": blocks}
    sums = map(" + ".join, zip(*uses, strict=True))
    return synth.Study(
        variables=variables,
        models={} if plain else {"system": model},
        quantities=quantities | {"works": formula} if plain else {"works": "system.reliability"},
        objectives={"maximize": ["works"]},
        constraints={f"c{k}": f"{total} <= {limits[k]}" for k, total in enumerate(sums)},
    )


def random_structure(draw, names):
    """Nested series, parallel, votes and bridges."""
    if len(names) == 1:
        return names[0]
    count = 5 if len(names) >= 5 and draw.random() < 0.5 else min(draw.integers(2, 4), len(names))
    ends = np.sort(draw.choice(np.arange(1, len(names)), count - 1, replace=False))
    parts = [random_structure(draw, list(own)) for own in np.split(names, ends)]
    if count == 5 and all("(" not in part for part in parts):
        return re.sub(r"s(\d)", lambda name: parts[int(name[1]) - 1], BRIDGE)
    sort = draw.choice(["series(", "series(", "parallel(", f"at_least({count - 1}, "])
    return f"{sort}{', '.join(parts)})"


def random_network(draw, names):
    """A union of paths that share subsystems, so that it has hardly any modules."""
    paths = [
        draw.choice(names, min(draw.integers(2, 5), len(names)), replace=False) for _ in names[1:]
    ]
    paths += [[n, *draw.choice(names, 2)] for n in names if not any(n in path for path in paths)]
    return f"parallel({', '.join('series(' + ', '.join(dict.fromkeys(p)) + ')' for p in paths)})"


def catalogue(folder, seed, size, sorts, structure=random_structure, parts=2.0, cheapest=False):
    """Limits leave room for so many `parts` in a subsystem; or the cost is least for a target."""
    draw, names = np.random.default_rng(seed), [f"s{k + 1}" for k in range(size)]
    works = np.sort(draw.uniform(0.6, 0.9, (size, sorts))).round(2)
    cost, weight = (5 * works * draw.uniform(0.7, 1.3, (2, size, sorts))).round(2)
    rows = [
        f"{name},p{j},{works[k, j]},{cost[k, j]},{weight[k, j]}\n"
        for k, name in enumerate(names)
        for j in range(sorts)
    ]
    (folder / "parts.csv").write_text("subsystem,part,reliability,cost,weight\n" + "".join(rows))
    most_cost, most_weight = (round(parts * size * column.mean()) for column in (cost, weight))
    goal, limit = 'maximize = ["system.reliability"]', f"system.cost <= {most_cost}"
    if cheapest:
        goal, limit = 'minimize = ["system.cost"]', f"system.unreliability <= {0.25**parts:.2g}"
    (folder / "study.toml").write_text(f"""
[models.system]
kind = "catalogue"
file = "parts.csv"
max_parts = 6
structure = "{structure if isinstance(structure, str) else structure(draw, names)}"
[objectives]
{goal}
[constraints]
first = "{limit}"
weight = "system.weight <= {most_weight * (1 + cheapest)}"
""")
    return folder / "study.toml"


def stock(folder, seed, types, in_pairs=0):
    """The cheapest spares for a list, with so many groups of five types that are duplicated."""
    draw = np.random.default_rng(seed)
    rows = [f"g{k},,2,1,,,,\n" for k in range(in_pairs)]
    for k in range(types):
        parent, count = f"g{k // 5}" if k // 5 < in_pairs else "", draw.integers(1, 5)
        mtbf, lead, cost = draw.integers([40, 8, 10], [600, 27, 400]) * [1000, 100, 100]
        rows.append(f"p{k},{parent},{count},,{mtbf},2,{lead},{cost}\n")
    heading = "item,parent,quantity,needed,mtbf (h),mttr (h),lead time (h),cost\n"
    (folder / "list.csv").write_text(heading + "".join(rows))
    (folder / "study.toml").write_text(f"""
[models.radar]
kind = "equipment"
file = "list.csv"
choose.stock = {{ min = 0, max = 12, integer = true }}
totals.spares = "stock * listed.cost"
[objectives]
minimize = ["radar.spares"]
[constraints]
available = "radar.unavailability <= {1e-4 * types:.2g}"
""")
    return folder / "study.toml"
