"""A plain discrete-event simulation of like sites, as a peer of the vectorised one.

A site is up while it has enough of each of its types. The system needs `needed` of the sites.
"""

import heapq
import random
from collections import deque
from typing import NamedTuple

FAILS, IS_REPAIRED, ARRIVES = range(3)


class Type(NamedTuple):
    """Times are in hours."""

    mtbf: float
    mttr: float
    quantity: int = 1
    needed: int = 1
    lead_time: float = 0
    stock: int = 0


def as_list(types, sites, needed):
    """The same system as an equipment list, with a row for everything."""
    rows = ["item,parent,type,logic,quantity,needed,mtbf (h),mttr (h),lead time (h),stock"]
    rows.append(f"all,,,{needed},,,,,,")
    for site in range(sites):
        rows.append(f"s{site},all,,,,,,,,")
        for k, t in enumerate(types):
            spares = f"{t.lead_time},{t.stock}" if t.lead_time else ","
            rows.append(f"t{k},s{site},t{k},,{t.quantity},{t.needed},{t.mtbf},{t.mttr},{spares}")
    return "\n".join(rows)


def simulate(types, sites, needed, failures, seed=0):
    """The unavailability, and the breaks an hour."""
    draw = random.Random(seed).expovariate
    heap = [
        (draw(1 / t.mtbf), FAILS, site, k)
        for site in range(sites)
        for k, t in enumerate(types)
        for _ in range(t.quantity)
    ]
    heapq.heapify(heap)
    spare = [[t.quantity - t.needed for t in types] for _ in range(sites)]
    short, spare_sites = [0] * sites, sites - needed
    shelves, queues = [t.stock for t in types], [deque() for _ in types]
    now = since = downtime = breaks = 0
    while failures:
        now, what, site, k = heapq.heappop(heap)
        t = types[k]
        if what == FAILS:
            failures -= 1
            spare[site][k] -= 1
            if spare[site][k] == -1:
                short[site] += 1
                spare_sites -= short[site] == 1
                if short[site] == 1 and spare_sites == -1:
                    since, breaks = now, breaks + 1
            if not t.lead_time:
                heapq.heappush(heap, (now + draw(1 / t.mttr), IS_REPAIRED, site, k))
                continue
            heapq.heappush(heap, (now + t.lead_time, ARRIVES, site, k))
            queues[k].append(site)
        elif what == IS_REPAIRED:
            heapq.heappush(heap, (now + draw(1 / t.mtbf), FAILS, site, k))
            spare[site][k] += 1
            if spare[site][k] == 0:
                short[site] -= 1
                spare_sites += short[site] == 0
                if short[site] == 0 and spare_sites == 0:
                    downtime += now - since
        else:
            shelves[k] += 1
        if shelves[k] and queues[k]:
            shelves[k] -= 1
            heapq.heappush(heap, (now + draw(1 / t.mttr), IS_REPAIRED, queues[k].popleft(), k))
    return downtime / now, breaks / now
