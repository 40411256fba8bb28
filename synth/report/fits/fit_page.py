"""fit.html: probability plots, on whose paper a law of the right family is a straight line."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.field import Comparison, Fit, ItemLaws, plotting_positions
from synth.files import HOUR
from synth.maths import Array

from ..account.findings import fit_table
from ..numbers import number
from ..page import render
from ..plots import BLUE, GREY, ORANGE, Figure, axis, figure
from .fit_findings import MOST_IN_FULL, law_table, remarks, summary_table
from .fit_sentences import PARAMETERS, TITLES, comparisons, study_lines, verdict

PAGE = "fit.html"
_MOST_POINTS = 120  # of a plot: more make a heavier page
_SHARES = np.array(
    [1e-8, 1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.9999]
)


def fit_page(source: str, fit: Fit, laws: dict[str, ItemLaws]) -> str:
    items = [
        {
            "name": name,
            "lines": "\n".join(study_lines(fitted)),
            "parts": [
                {
                    "words": " ".join(verdict(found, of, fit.tail)),
                    "table": law_table(name, found, of, fit.tail),
                    "plots": probability_plots(found, of),
                }
                for of, found in comparisons(fitted).items()
            ],
        }
        for name, fitted in laws.items()
    ]
    return render(
        "fit.html",
        title=f"Laws fitted to {source}",
        summary=summary_table(laws),
        items=items,
        unfolded=len(items) <= MOST_IN_FULL,
        means=fit_table(fit),
        notes=remarks(fit),
    )


def probability_plots(found: Comparison, of: str) -> dict[str, Figure]:
    """By the name of their paper."""
    times, shares = plotting_positions(found.sample, found.step)
    if not (len(times) and found.fits):
        return {}
    return {f"{of}-{paper}": _plot(paper, found, of, times, shares) for paper in PARAMETERS}


def _heights(paper: str, shares: Array) -> Array:
    from scipy.special import ndtri

    return np.asarray(ndtri(shares) if paper == "lognormal" else np.log(-np.log1p(-shares)))


def _plot(paper: str, found: Comparison, of: str, times: Array, shares: Array) -> Figure:
    heights = _heights(paper, shares)
    if len(times) > _MOST_POINTS:  # evenly up the paper, which keeps the tails
        kept = np.unique(
            np.searchsorted(heights, np.linspace(heights[0], heights[-1], _MOST_POINTS))
        )
        times, shares, heights = times[kept], shares[kept], heights[kept]
    points = {
        "mode": "markers",
        "name": "Observed",
        "x": _short(times / HOUR),
        "y": _short(heights),
        "text": [f"{number(100 * share, 4)}%" for share in shares.tolist()],
        "hovertemplate": "%{text} by %{x} h<extra></extra>",
        "marker": {"color": BLUE, "size": 8},
    }
    ends, data = times[[0, -1]] * [1 / 1.3, 1.3], list[dict[str, Any]]([points])
    for name in (paper, "exponential")[: 2 if paper == "weibull" else 1]:
        if name in found.fits:
            law = found.fits[name].law
            style = {"color": ORANGE} if name == paper else {"color": GREY, "dash": "dash"}
            line = {
                "x": _short(ends / HOUR),
                "y": _short((np.log(ends) - law.location) / law.scale),
            }
            label = f"{TITLES[name].capitalize()} fit"
            data.append({"mode": "lines", "name": label, "line": style, "hoverinfo": "skip"} | line)
    marks: dict[str, Any] = {
        "tickvals": _short(_heights(paper, _SHARES)),
        "ticktext": [f"{number(100 * share)}%" for share in _SHARES.tolist()],
        "range": [heights[0] - 0.5, heights[-1] + 0.5],
    }
    return figure(
        data,
        460,
        showlegend=True,
        xaxis=axis(f"{of.capitalize()} [h]", logarithmic=True, **_time_marks(*ends / HOUR)),
        yaxis=axis(f"Share ended, on {TITLES[paper]} paper", **marks),
    )


def _time_marks(low: float, high: float) -> dict[str, Any]:
    """Plotly's own run into one another over a decade or two."""
    decades = np.log10(high / low)
    steps = (1,) if decades > 3 else (1, 2, 5) if decades > 0.8 else (1, 1.5, 2, 3, 4, 5, 6, 8)
    powers = np.arange(np.floor(np.log10(low)), np.log10(high) + 1, 1 + decades // 7)
    marks = np.outer(10.0**powers, steps).ravel().tolist()
    return {"tickvals": marks, "ticktext": list(map(number, marks))}


def _short(values: Array) -> list[float]:
    return [float(f"{value:.5g}") for value in values.tolist()]
