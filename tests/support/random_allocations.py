"""Seeded small allocations of every shape that a bound might mistake, small enough to enumerate."""

import numpy as np

import synth
from allocation_studies import random_network, random_structure


def written(folder, seed):
    """A study file: a model of each kind in turn, with an objective and limits."""
    draw = np.random.default_rng(seed)
    names = [f"s{k}" for k in range(draw.integers(3, 6))]
    structure = (random_network if draw.random() < 0.3 else random_structure)(draw, names)
    tiny = draw.choice([1, 1, 1e-3, 1e-8])  # down to unavailabilities of 1e-30 and less
    writer = (_catalogue, _blocks, _equipment, _expressions, _fault_tree)[seed % 5]
    text, counts = writer(folder, draw, names, structure, tiny)
    return text, counts, draw


def _catalogue(folder, draw, names, structure, tiny):
    rows = [
        f"{name},{part},{draw.uniform(1, 9) / tiny:.3g},{draw.integers(1, 4)},"
        f"{draw.integers(1, 9)},{draw.uniform(-1, 6):.1f}\n"
        for name in names
        for part in "ab"
    ]
    heading = "subsystem,part,mtbf (h),mttr (h),cost,weight\n"
    (folder / "parts.csv").write_text(heading + "".join(rows))
    text = f"""
[variables]
extra = {{ min = 0, max = 2, integer = true }}
[models.m]
kind = "catalogue"
file = "parts.csv"
min_parts = {draw.choice([0, 1, 1])}
max_parts = {2 if names[4:] else 3}
mixing = {draw.choice(["true", "true", "false"])}
structure = "{structure}"
[quantities]
up = "m.availability"
down = "m.unavailability"
cost = "m.cost + price * extra"
weight = "m.weight - extra"
"""
    return text, [f"m.{name}.{part}" for name in names for part in "ab"]


def _blocks(folder, draw, names, structure, tiny):
    text = "[variables]\n"
    text += "".join(f"n{s} = {{ min = 1, max = 4, integer = true }}\n" for s in names)
    text += "".join(f"k{s} = {{ min = 1, max = 2, integer = true }}\n" for s in names[:3])
    text += f'[models.m]\nkind = "blocks"\nstructure = "{structure}"\n'
    for k, s in enumerate(names):
        # The second is undefined for some designs, where its repair time is negative.
        mttr = [f"price / k{s}", f"(k{s} + 2.5 - n{s})", f"3 / k{s}", "2", "1"][k]
        more = draw.choice(["", "", ", beta = 0.05", ", needed = 2"])
        mtbf = f"{draw.uniform(2, 20) / tiny:.3g} h"
        text += (
            f'blocks.{s} = {{ mtbf = "{mtbf}", mttr = "{mttr} * 1 h", copies = "n{s}"{more} }}\n'
        )
    return text + _totals(draw, names, "m.availability", "k"), [f"n{s}" for s in names]


def _equipment(folder, draw, names, structure, tiny):
    """Types that serve in several groups, of which one has copies with a common cause."""
    rows = ["sites,,,,,2,,,,,\n", f"pair,,,2,1,,{draw.choice(['', '0.1'])},,,,\n"]
    rows += [f"{site},sites,,,,,,,,,\n" for site in "xyz"]
    figures = [f"{draw.uniform(2, 20) / tiny:.3g},0.1,{k + 1},{k + 2}" for k in range(4)]
    places = [("x", 0), ("y", 0), ("y", 1), ("z", draw.integers(3)), ("pair", 2), ("pair", 3)]
    rows += [f"u{k},{at},t{t},,,,,{figures[t]}\n" for k, (at, t) in enumerate(places)]
    heading = "item,parent,type,quantity,needed,logic,beta,mtbf (h),mttr (h),lead time (h),cost\n"
    (folder / "list.csv").write_text(heading + "".join(rows))
    text = f"""
[models.m]
kind = "equipment"
file = "list.csv"
choose.stock = {{ min = 0, max = 5, integer = true }}
totals.spares = "stock * listed.cost"
totals.bulk = "(stock - 1)^2"
[quantities]
up = "m.{draw.choice(["availability", "group.sites"])}"
down = "{draw.choice(["1 - up", "m.downtime_per_year / 1 year"])}"
cost = "price * m.spares"
weight = "m.bulk"
"""
    return text, [f"m.t{k}.stock" for k in range(4)]


def _fault_tree(folder, draw, names, structure, tiny):
    """With a shared event and a negation, so that it is not coherent."""
    inputs = [f'<basic-event name="{s}"/>' for s in names]
    cuts = [f"<and>{inputs[0]}<not>{inputs[1]}</not></and>", f"<and>{''.join(inputs[1:])}</and>"]
    events = (
        f'<define-basic-event name="{s}"><float value="0.1"/></define-basic-event>' for s in names
    )
    top = f'<define-gate name="top"><or>{"".join(cuts)}</or></define-gate>'
    tree = f'<define-fault-tree name="t">{top}{"".join(events)}</define-fault-tree>'
    (folder / "tree.xml").write_text(f"<opsa-mef>{tree}</opsa-mef>")
    text = "[variables]\n"
    text += "".join(f"n{s} = {{ min = 1, max = 5, integer = true }}\n" for s in names)
    text += '[models.m]\nkind = "fault_tree"\nfile = "tree.xml"\n'
    text += "".join(f'events.{s} = "{draw.uniform(0.3, 0.9):.2f}^n{s}"\n' for s in names)
    return text + _totals(draw, names, "m.availability", ""), [f"n{s}" for s in names]


def _expressions(folder, draw, names, structure, tiny):
    text = "[variables]\n"
    text += "".join(f"n{s} = {{ min = 1, max = 6, integer = true }}\n" for s in names)
    parts = [f"(1 - {draw.uniform(0.05, 0.5) * tiny:.3g}^n{s})" for s in names]
    while parts[1:]:
        a, b = parts.pop(), parts.pop()
        forms = [f"({a} * {b})", f"(1 - (1 - {a}) * (1 - {b}))", f"({a} * (1 - (1 - {b})^2))"]
        forms += [f"({a} * (1 - 0.1 * {b}))", f"(1 - (1 - {a} * {b})^2)"]
        parts.insert(draw.integers(len(parts) + 1), draw.choice(forms))
    return text + _totals(draw, names, parts[0], ""), [f"n{s}" for s in names]


def _totals(draw, names, up, grade):
    grades = [f" * {grade}{s}" if grade and k < 3 else "" for k, s in enumerate(names)]
    cost = " + ".join(
        f"{draw.integers(1, 9)} * n{s}{g}" for s, g in zip(names, grades, strict=True)
    )
    weight = " + ".join(f"{draw.uniform(0.5, 4):.1f} * (n{s} - 2)^2" for s in names)
    quantities = {"up": up, "down": "1 - up", "cost": f"{cost} + price", "weight": weight}
    return "[quantities]\n" + "".join(f'{name} = "{text}"\n' for name, text in quantities.items())


def random_allocation(folder, seed, values_of):
    """`values_of(path, names)` gives those values at some designs, from which limits are drawn."""
    text, counts, draw = written(folder, seed)
    path, text = folder / "study.toml", "[parameters]\nprice = 2\n" + text
    path.write_text(text)
    values = values_of(path, ["cost", "weight", "down"])

    def typical(name, low=0.2, high=0.7):
        return float(f"{np.nanquantile(values[name], draw.uniform(low, high)):.3g}")

    first, second = draw.choice(counts, 2, replace=False)
    target, budget = f"down <= {typical('down', 0.02, 0.5)}", f"cost <= {typical('cost')}"
    goal, limit = [
        ('maximize = ["up"]', budget),
        ('minimize = ["down"]', budget),
        ('minimize = ["cost"]', target),
        ('minimize = ["cost"]', f"up >= 1 - {typical('down', 0.02, 0.5)}"),
        ('maximize = ["cost"]', f"down >= {typical('down')}"),
        ('maximize = ["down"]', f"cost >= {typical('cost')}"),
        ('minimize = ["total"]', f"weight <= {typical('weight')}"),
    ][draw.integers(7)]
    others = [
        f"weight <= {typical('weight')}",
        f"weight >= {typical('weight', 0.5, 0.95)}",
        f"cost == {typical('cost')}",
        f"cost < {typical('cost')}",
        f"{first} <= 1",
        f"{first} >= 2",
        f"{first} >= {second} + 1",
        f"{first} * {second} != 2",
        f"{first} <= 1 or weight <= {typical('weight')}",
        f"cost * weight <= {typical('cost') * typical('weight')}",
        f"sqrt(2.5 - {first}) >= 0",
        f"down >= {typical('down', 0.02, 0.2)}",
        f"down * {typical('cost')} <= cost * {typical('down')}",
    ]
    limits = [limit, *draw.choice(others, draw.integers(0, 3), replace=False)]
    text += f'total = "cost + {typical("cost") / max(typical("down"), 1e-200):.3g} * down"\n'
    text += f"[objectives]\n{goal}\n[constraints]\n"
    text += "".join(f'c{k} = "{one}"\n' for k, one in enumerate(limits))
    if draw.random() < 0.25:
        text += "[scenarios.dear]\nprice = 3\n"
    path.write_text(text)
    return path


_COSTS = (  # of one copy, by its figure x from 0 to 1: smooth, concave, kinked, stepped and wavy
    "exp(2 * {x})",
    "sqrt({x} + 0.01)",
    "1 / (1.05 - {x})",
    "1 + abs({x} - 0.4)",
    "1 + {x} + 2 * ({x} > 0.6)",
    "2 + {x} + sin(25 * {x})",
    "1 + ceil(4 * {x})",
)


def mixed_allocation(seed):
    """Three blocks, each with a count; two also have a continuous figure."""
    draw, names = np.random.default_rng(seed), ["a", "b", "c"]
    variables = {f"n{s}": {"min": 1, "max": 3, "integer": True} for s in names}
    variables |= {"xa": {"min": 0, "max": 1}, "xb": {"min": 0.01, "max": 1, "scale": "log"}}
    blocks, costs = {"c": {"probability": 0.9, "copies": "nc"}}, ["2 * nc"]
    for s in "ab":
        figures = [
            {"probability": f"0.6 + 0.39 * x{s}"},
            {"mtbf": f"exp({draw.integers(2, 20)} * x{s}) * 1 h", "mttr": "0.2 h", "beta": 0.01},
            {"probability": f"1 - 0.3 * (x{s} - 0.7)^2 - 0.01"},
        ]
        blocks[s] = figures[draw.integers(3)] | {"copies": f"n{s}", "needed": 1 + (seed % 7 == 0)}
        costs.append(f"n{s} * ({draw.choice(_COSTS).format(x=f'x{s}')})")
    structure = random_structure(draw, list(draw.permutation(names)))
    goal, limit = [
        ({"maximize": ["m.availability"]}, f"cost <= {draw.uniform(8, 16):.2f}"),
        ({"minimize": ["cost"]}, f"m.availability >= {1 - 10 ** -draw.uniform(1, 3):.5f}"),
    ][seed % 2]
    return synth.Study(
        variables=variables,
        models={"m": {"kind": "blocks", "structure": structure, "blocks": blocks}},
        quantities={"cost": " + ".join(costs)},
        objectives=goal,
        constraints={"limit": limit},
    )
