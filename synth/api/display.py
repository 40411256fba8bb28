"""What a notebook shows. Users' words stay text: no markup, and no formulas between $ signs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

MOST_ROWS = 20
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"  # the classes that MathJax 2 and 3 pass over


def block(*parts: str) -> str:
    return f'<div class="{_NO_FORMULAS}">{"".join(parts)}</div>'


def paragraph(lines: Iterable[str], heading: str = "") -> str:
    bold = [f"<strong>{escape(heading)}</strong>"] * bool(heading)
    return f"<p>{'<br>'.join([*bold, *map(escape, lines)])}</p>"


def table(header: Sequence[object], rows: Sequence[Sequence[object]]) -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        shown = (f'<{tag} style="text-align: left">{escape(str(c))}</{tag}>' for c in cells)
        return f"<tr>{''.join(shown)}</tr>"

    if not rows:
        return ""
    body = "".join(line(row, "td") for row in rows[:MOST_ROWS])
    more = paragraph([f"These are the first {MOST_ROWS} of {len(rows):,} rows."])
    whole = f"<table><thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>"
    return whole + more * (len(rows) > MOST_ROWS)


def listing(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"
