"""Random equipment lists, and what they mean, worked out unit by unit."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product

import synth

HEADER = "item,parent,type,quantity,needed,logic,beta,mtbf (h),mttr (h),cost"
TYPES = {"radio": (20, 3, 7), "line": (10**7, 1, 2), "supply": (50, 2, 1)}  # mtbf, mttr and cost


@dataclass
class Line:
    name: str
    quantity: int
    needed: int
    type: str = ""
    beta: Fraction = Fraction(0)
    logic: int = 0
    children: list = field(default_factory=list)


def random_lines(draw, most_units, depth=2, path="r"):
    lines = []
    for k in range(draw.randint(1, 3)):
        quantity = draw.choice([1, 1, 2, 3])
        line = Line(f"{path}{k}", quantity, draw.randint(1, quantity))
        if depth and draw.random() < 0.5:
            line.children = random_lines(draw, most_units, depth - 1, line.name)
            line.logic = draw.randint(1, len(line.children))
        else:
            line.type, line.beta = draw.choice(list(TYPES)), Fraction(draw.choice([0, 0, 1]), 8)
        lines.append(line)
    return lines if len(units(lines)) <= most_units else random_lines(draw, most_units, depth, path)


def as_rows(lines, parent=""):
    for line in lines:
        figures = ",".join(map(str, TYPES.get(line.type, ["", "", ""])))
        structure = f"{line.quantity},{line.needed},{line.logic or ''},{float(line.beta) or ''}"
        yield f"{line.name},{parent},{line.type},{structure},{figures}"
        yield from as_rows(line.children, line.name)


def units(lines, path=()):
    """Each one that is installed, and each common cause: its type and its share of the failures."""
    found = {}
    for line in lines:
        for copy in range(line.quantity):
            here = (*path, line.name, copy)
            found |= units(line.children, here) or {here: (line.type, 1 - line.beta)}
        if line.beta:
            found[*path, line.name, "cause"] = line.type, line.beta
    return found


def works(line, state, path=()):
    def copy(here):
        inner = sum(works(child, state, here) for child in line.children)
        return inner >= line.logic if line.children else state[here]

    enough = sum(copy((*path, line.name, k)) for k in range(line.quantity)) >= line.needed
    return enough and state.get((*path, line.name, "cause"), True)


def by_listing_states(lines):
    """The unavailability, and the breaks an hour."""
    rates = {
        u: (share / TYPES[t][0], Fraction(1, TYPES[t][1])) for u, (t, share) in units(lines).items()
    }
    down = breaks = 0
    for ups in product((True, False), repeat=len(rates)):
        state = dict(zip(rates, ups, strict=True))
        chance = math.prod(pair[state[u]] / sum(pair) for u, pair in rates.items())
        if not all(works(line, state) for line in lines):
            down += chance
            continue
        fatal = (u for u in rates if not all(works(line, state | {u: False}) for line in lines))
        breaks += chance * sum(rates[u][0] for u in fatal)
    return float(down), float(breaks)


def as_blocks(lines):
    """The inputs of `blocks`, with each copy of a group written out."""
    blocks = {}

    def written(line, path):
        name = path + line.name
        if not line.children:
            mtbf, mttr, _ = TYPES[line.type]
            blocks[name] = {"mtbf": f"{mtbf} h", "mttr": f"{mttr} h", "beta": float(line.beta)}
            blocks[name] |= {"copies": line.quantity, "needed": line.needed}
            return name
        inner = (
            ", ".join(written(c, f"{name}_{k}") for c in line.children)
            for k in range(line.quantity)
        )
        return (
            f"at_least({line.needed}, {', '.join(f'at_least({line.logic}, {i})' for i in inner)})"
        )

    return {
        "structure": f"series({', '.join(written(line, '') for line in lines)})",
        "blocks": blocks,
    }


def study_of(folder, content, model=None, **sections):
    path = folder / ("list.csv" if isinstance(content, str) else "list.xlsx")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    model = {"kind": "equipment", "file": str(path)} | (model or {})
    return synth.Study(models={"m": model}, **sections)


def values_of(folder, content, **model):
    values = study_of(folder, content, model).evaluate().values
    return {name.removeprefix("m."): value for name, value in values.items()}
