"""Lists in sentences."""

from __future__ import annotations

from collections.abc import Sequence


def listed(items: Sequence[str], most: int | None = 8, last: str = "and") -> str:
    """Beyond `most` items, the rest are counted."""
    if most is not None and len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)
