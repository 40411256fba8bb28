"""requirements.reqif: the specification in OMG's Requirements Interchange Format, 1.2.

Identifiers rest on the document's reference, or else its title, and on each requirement's id. So a
tool that imports a later revision updates its objects, and keeps their links.
"""

from __future__ import annotations

import re
import uuid
import zlib
from collections.abc import Iterator, Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from synth.results import Record

from .sheets import requirement_rows, title_rows

_NAMESPACES = {
    "xmlns": "http://www.omg.org/spec/ReqIF/20110401/reqif.xsd",
    "xmlns:xhtml": "http://www.w3.org/1999/xhtml",
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_RENAMED = {"Name": "ReqIF.Name", "Primary Text": "ReqIF.Text"}
_SORTS = {"ReqIF.ForeignID": "INTEGER", "ReqIF.Text": "XHTML"}  # the others are strings
_FIRST_HASHED, _MOST = 10**6, 2**31 - 1  # of the ForeignIDs
_LONGEST_TEXT = 32_000  # characters that the string type declares, unless a text needs more
_NO_DATE = "1970-01-01"  # the format demands a time


def as_reqif(record: Record) -> bytes:
    header, *rows = requirement_rows(record)
    names = [_RENAMED.get(name, name) for name in header[1:]]
    numbers = _foreign_ids([line.id for line in record.specification])
    requirements = {
        line.id: {"ReqIF.ForeignID": str(numbers[line.id])}
        | dict(zip(names, map(_as_text, row[1:]), strict=True))
        for line, row in zip(record.specification, rows, strict=True)
    }
    block = {"ReqIF.Name": record.title}
    for name, text in title_rows(record)[1:]:
        block[name] = f"{block[name]} {text}" if name in block else text
    root = _Writer(record).document(block, ["ReqIF.ForeignID", *names], requirements)
    ElementTree.indent(root, " ")
    text = _NOT_XML.sub(_visible, ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def _as_text(cell: object) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _visible(found: re.Match[str]) -> str:
    """XML can hold no control character, so it gets Unicode's picture of it."""
    code = ord(found[0])
    return chr(0x2400 + code) if code < 0x20 else "\ufffd"


def _foreign_ids(ids: list[str]) -> dict[str, int]:
    """7 for REQ-007, and for a user's id a number that rests on that id alone."""
    numbers: dict[int, str] = {}
    for name in sorted(ids):
        own = re.fullmatch(r"REQ-([0-9]{3}|[1-9][0-9]{3,5})", name)
        digest = zlib.crc32(name.encode(errors="replace"))
        number = int(own[1]) if own else _FIRST_HASHED + digest % (_MOST // 2)
        while number in numbers:
            number += 1
        numbers[number] = name
    return {name: number for number, name in numbers.items()}


class _Writer:
    def __init__(self, record: Record) -> None:
        self.title, self.scope = record.title, record.document.reference or record.title
        self.time = f"{record.document.date or _NO_DATE}T00:00:00Z"

    def document(
        self, block: Mapping[str, str], names: list[str], requirements: Mapping[str, dict[str, str]]
    ) -> Element:
        root = Element("REQ-IF", _NAMESPACES)
        header = _within(root, "THE-HEADER", "REQ-IF-HEADER")
        header.set("IDENTIFIER", self._identifier("header"))
        for tag, text in self._header():
            SubElement(header, tag).text = text
        content = _within(root, "CORE-CONTENT", "REQ-IF-CONTENT")

        texts = (text for one in (block, *requirements.values()) for text in one.values())
        bounds = {
            "INTEGER": {"MIN": "0", "MAX": str(_MOST)},
            "STRING": {"MAX-LENGTH": str(max(_LONGEST_TEXT, *map(len, texts)))},
            "XHTML": {},
        }
        datatypes = SubElement(content, "DATATYPES")
        for sort, own in bounds.items():
            tag = f"DATATYPE-DEFINITION-{sort}"
            self._object(datatypes, tag, sort.capitalize(), "datatype", sort).attrib |= own
        types = SubElement(content, "SPEC-TYPES")
        self._type(types, "SPEC-OBJECT-TYPE", "Requirement", names)
        self._type(types, "SPECIFICATION-TYPE", "Specification", list(block))

        objects = SubElement(content, "SPEC-OBJECTS")
        for name, values in requirements.items():
            one = self._object(objects, "SPEC-OBJECT", name, "object", name)
            self._values(one, "SPEC-OBJECT-TYPE", "Requirement", values)
        whole = self._object(SubElement(content, "SPECIFICATIONS"), "SPECIFICATION", self.title)
        self._values(whole, "SPECIFICATION-TYPE", "Specification", block)
        children = SubElement(whole, "CHILDREN")
        for name in requirements:
            place = self._object(children, "SPEC-HIERARCHY", name, "place", name)
            self._refer(place, "OBJECT", "SPEC-OBJECT", "object", name)
        return root

    def _header(self) -> Iterator[tuple[str, str]]:
        if self.time.startswith(_NO_DATE):
            yield "COMMENT", "The result recorded no date; the times here stand for none."
        yield "CREATION-TIME", self.time
        yield "REQ-IF-TOOL-ID", "cns-synth"
        yield "REQ-IF-VERSION", "1.0"  # which the schema fixes
        yield "SOURCE-TOOL-ID", "cns-synth"
        yield "TITLE", self.title

    def _identifier(self, *path: str) -> str:
        return f"_{uuid.uuid5(uuid.NAMESPACE_OID, ascii(('cns-synth', self.scope, *path)))}"

    def _object(self, parent: Element, tag: str, name: str, *path: str) -> Element:
        keys = {"IDENTIFIER": self._identifier(*path), "LAST-CHANGE": self.time, "LONG-NAME": name}
        return SubElement(parent, tag, keys)

    def _refer(self, parent: Element, role: str, tag: str, *path: str) -> None:
        _within(parent, role, f"{tag}-REF").text = self._identifier(*path)

    def _type(self, types: Element, tag: str, owner: str, names: list[str]) -> None:
        attributes = SubElement(self._object(types, tag, owner, owner), "SPEC-ATTRIBUTES")
        for name in names:
            sort = _SORTS.get(name, "STRING")
            one = self._object(attributes, f"ATTRIBUTE-DEFINITION-{sort}", name, owner, name)
            self._refer(one, "TYPE", f"DATATYPE-DEFINITION-{sort}", "datatype", sort)

    def _values(self, parent: Element, tag: str, owner: str, values: Mapping[str, str]) -> None:
        holder = SubElement(parent, "VALUES")
        for name, text in values.items():
            sort = _SORTS.get(name, "STRING")
            value = SubElement(holder, f"ATTRIBUTE-VALUE-{sort}")
            self._refer(value, "DEFINITION", f"ATTRIBUTE-DEFINITION-{sort}", owner, name)
            if sort == "XHTML":
                _within(value, "THE-VALUE", "xhtml:div").text = text
            else:
                value.set("THE-VALUE", text)
        self._refer(parent, "TYPE", tag, owner)


def _within(parent: Element, outer: str, inner: str) -> Element:
    return SubElement(SubElement(parent, outer), inner)
