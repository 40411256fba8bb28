"""What the document and the deck share: font, colours and properties."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Any

from synth.results import Document

from ..drawings.svg import printable

FONT = "Arial"  # every office program has it, or a font of the same widths
INK, SOFT, RULE, PALE, WHITE = "#1a222b", "#4d5863", "#d5dbe1", "#f1f5fa", "#ffffff"
RED, PALE_RED = "#a3261c", "#fbe9e7"
_LONGEST_PROPERTY = 255


def set_properties(file: Any, title: str, document: Document) -> None:
    """Of a document or a deck, in place of all that its library's template says of itself."""
    package = file.part.package
    links = package.rels if hasattr(package, "rels") else package._rels
    for key in [key for key, link in links.items() if not link.reltype.endswith("/officeDocument")]:
        links.pop(key)
    core = file.core_properties
    core.created = core.modified = datetime.now(UTC).replace(tzinfo=None)
    texts = {
        "title": title,
        "author": document.author,
        "last_modified_by": document.author,
        "identifier": document.reference,
        "version": document.revision,
    }
    for name, text in texts.items():
        setattr(core, name, printable(text)[:_LONGEST_PROPERTY])


def running_title(title: str, document: Document) -> str:
    """For the head of a page or the foot of a slide."""
    revision = document.revision and f"Revision {document.revision}"
    return " \N{MIDDLE DOT} ".join(filter(None, [document.reference, revision, title]))
