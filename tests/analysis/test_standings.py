"""Who is ahead where: held against the whole fronts that the samples were drawn from."""

import numpy as np
import pytest

from synth.analysis.changes.standings import Entrant, standings


def front(*rows, **known):
    return Entrant(np.array(rows, dtype=float), **known)


def exact(*rows):
    return front(*rows, proven=True, complete=True)


def outcomes(*entrants):
    return [(s.outcome, s.results) for s in standings(entrants).stretches]


def attained(losses, limit):
    return losses[losses[:, 0] <= limit, 1].min(initial=np.inf)


@pytest.mark.parametrize("seed", range(40))
def test_whoever_is_called_ahead_on_samples_is_ahead_on_the_whole_fronts(seed):
    random = np.random.default_rng(seed)
    wholes = [
        np.column_stack([np.cumsum(random.random(60)), np.cumsum(random.random(60))[::-1]])
        + random.random(2) * 4
        for _ in range(3)
    ]
    kept = [np.unique([0, 59, *random.integers(60, size=random.integers(1, 50))]) for _ in wholes]
    entrants = [Entrant(whole[own], proven=True) for whole, own in zip(wholes, kept, strict=True)]
    stretches = standings(entrants).stretches
    assert any(stretch.outcome in ("wins", "leads") for stretch in stretches)
    for stretch in stretches:
        start, end = (
            entrants[place[0]].losses[place[1], 0] if place else 99
            for place in (stretch.start, stretch.end)
        )
        for limit in np.linspace(start, end, 30, endpoint=False):
            assert np.argmin([attained(whole, limit) for whole in wholes]) in stretch.results


def test_exact_fronts_change_hands_at_their_designs():
    found = standings([exact([1, 9], [4, 5], [6, 1]), exact([2, 7], [5, 5], [6, 1])])
    assert [(s.outcome, s.results, s.start) for s in found.stretches] == [
        ("wins", [0], (0, 0)),
        ("wins", [1], (1, 0)),
        ("wins", [0], (0, 1)),
        ("tie", [0, 1], (1, 1)),
    ]
    assert found.undominated == [[0, 1, 2], [0, 2]]


def test_two_samples_of_one_curve_have_no_winner():
    ours, theirs = ([[x, 1 / x] for x in np.linspace(1, 9, count)] for count in (12, 17))
    assert outcomes(front(*ours, proven=True), front(*theirs, proven=True)) == [
        ("undecided", [0, 1])
    ]


def test_nothing_is_proven_against_a_search_or_beyond_the_ends_of_a_sample():
    ahead, behind = exact([1, 2], [3, 1]), [[2, 9], [4, 8]]
    assert outcomes(ahead, front(*behind)) == [("leads", [0])]
    assert [o for o, _ in outcomes(ahead, front(*behind, proven=True))] == [
        "leads",
        "wins",
        "leads",
    ]


@pytest.mark.parametrize(
    ("rival", "expected"),
    [
        (front([110], proven=True, gap=0), ("wins", [0])),
        (front([110], gap=0.05), ("wins", [0])),
        (front([110], gap=0.1), ("undecided", [0, 1])),
        (front([110]), ("leads", [0])),
        (front([100.00001], proven=True, gap=0), ("undecided", [0, 1])),
        (front([100], proven=True, gap=0), ("tie", [0, 1])),
        (Entrant(np.empty((0, 1)), proven=True), ("wins", [0])),
        (Entrant(np.empty((0, 1))), ("leads", [0])),
    ],
)
def test_one_objective_is_won_only_beyond_every_rival_s_bound(rival, expected):
    assert outcomes(front([100], proven=True, gap=0), rival) == [expected]


def test_three_objectives_count_dominance_and_name_no_winner():
    found = standings([front([1, 1, 5], [3, 3, 3]), front([2, 2, 2]), Entrant(np.empty((0, 3)))])
    assert (found.stretches, found.undominated) == ([], [[0], [0], []])
