"""Chains worked out in 80 digits by plain linear algebra, sharing nothing with the product."""

from itertools import product

import mpmath as mp

mp.mp.dps = 80


def channel_generator(mtbf, mttr, needed=1, crews=1, shock=0):
    states = list(product((0, 1), repeat=len(mtbf)))
    rates = mp.zeros(len(states))
    for i, state in enumerate(states):
        repairing = [k for k, failed in enumerate(state) if failed][:crews]
        for k, failed in enumerate(state):
            other = states.index((*state[:k], 1 - failed, *state[k + 1 :]))
            if not failed or k in repairing:
                rates[i, other] += 1 / mp.mpf(mttr[k] if failed else mtbf[k])
        if not all(state):
            rates[i, len(states) - 1] += shock
    return rates, [len(state) - sum(state) >= needed for state in states]


def measures(rates, up, mission=None, limit=None):
    size = len(up)
    q = rates.copy()
    for i in range(size):
        q[i, i] = -sum(rates[i, j] for j in range(size) if j != i)
    system = q.T
    system[0, :] = mp.ones(1, size)
    pi = mp.lu_solve(system, mp.eye(size)[:, 0])
    ups, downs = [i for i in range(size) if up[i]], [i for i in range(size) if not up[i]]
    entering = [sum(pi[i] * q[i, j] for i in ups) for j in downs]
    flow, down = sum(entering), sum(pi[i] for i in downs)

    def among(states):
        return mp.matrix([[q[i, j] for j in states] for i in states])

    found = {
        "unavailability": down,
        "break_rate": flow,
        "mean_up_time": (1 - down) / flow,
        "mean_break_time": down / flow,
        "mean_time_to_first_failure": mp.lu_solve(-among(ups), mp.ones(len(ups), 1))[0],
    }
    if mission is not None:
        found["mission_unreliability"] = 1 - sum(mp.expm(among(ups) * mission)[0, :])
        found["point_availability"] = sum(mp.expm(q * mission)[0, j] for j in ups)
    if limit is not None:
        found["break_exceedance"] = (
            sum(mp.matrix([entering]) * mp.expm(among(downs) * limit)) / flow
        )
    return found


def repair_policy(values):
    """The bundled repair-policy channel, at a design's values."""
    mttr = [values[f"{name}_mttr"] for name in ("primary", "secondary", "finder")]
    return measures(
        *channel_generator([900 * 3600, 1500 * 3600, 2500 * 3600], mttr, 1, values["crews"])
    )
