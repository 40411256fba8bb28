"""Random structures with shared gates, and their truth tables."""

import numpy as np

from synth.models.structures import Gate, gates_in

COUNTS = {str(k): k for k in range(1, 1000)}


def random_gate(draws, blocks, gates, *, coherent=True):
    """Each gate takes what is still unused, and some parts that others use too."""
    parts = [f"b{k}" for k in range(blocks)]
    unused = list(parts)
    for left in range(gates, 0, -1):
        fresh = [unused.pop(0) for _ in range(-(-len(unused) // left))]
        again = [parts[k] for k in draws.integers(len(parts), size=draws.integers(1, 4))]
        chosen = [
            part if coherent or draws.random() < 0.8 else Gate("not", (part,))
            for part in fresh + again
        ]
        sort = str(draws.choice(["series", "parallel", "at_least"]))
        needed = str(draws.integers(1, len(chosen) + 1)) if sort == "at_least" else ""
        parts.append(Gate(sort, tuple(chosen), needed))
        unused.append(parts[-1])
    return parts[-1]


def states_of(names):
    """For each name, whether it is up in each of all the states."""
    states = np.arange(2 ** len(names))
    return {name: states >> k & 1 == 1 for k, name in enumerate(names)}


def is_up(root, states):
    known = dict(states)
    for gate in gates_in(root):
        up = sum(known[part].astype(int) for part in gate.parts)
        needed = {"series": len(gate.parts), "parallel": 1, "at_least": COUNTS.get(gate.needed)}
        known[gate] = up == 0 if gate.sort == "not" else up >= needed[gate.sort]
    return known[root]
