"""Users' XML as elements that know their lines. Entities are refused, and nothing is fetched."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from synth.errors import StudyError, at, quoted
from synth.files import decode

MAX_DEPTH = 100  # of elements within elements
_MOST_ELEMENTS = 1_000_000
_MOST_FILES = 100
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w.-]+)")
_ENTITY = re.compile(r"&(?!(?:lt|gt|amp|quot|apos);)[^\W\d][\w.:-]*;")
_ANNOTATIONS = ("label", "attributes")  # they say nothing about the logic or the figures
_ROOTS = ("opsa-mef", "open-psa")


@dataclass(eq=False, slots=True)
class Element:
    tag: str  # without a namespace's prefix
    attributes: dict[str, str]
    file: str
    line: int
    children: list[Element] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def __getitem__(self, attribute: str) -> str:
        if not self.attributes.get(attribute):
            raise self.error(f'has no {attribute}; add {attribute}="..."')
        return self.attributes[attribute]

    def error(self, complaint: str) -> StudyError:
        return StudyError(f"{self.place}: <{self.tag}> {complaint}")

    def unsupported(self, cure: str) -> StudyError:
        return self.error(f"is not supported here; {cure}")

    def only_child(self, noun: str) -> Element:
        if len(self.children) != 1:
            raise self.error(f"holds {len(self.children)} {noun}s; give it one")
        return self.children[0]


class Documents:
    """Files with what they include. `read` gives the bytes at a path in the study's folder."""

    def __init__(self, read: Callable[[str], bytes], is_inside: Callable[[str], bool]) -> None:
        self._read, self._is_inside = read, is_inside
        self._seen: set[str] = set()
        self._elements = 0

    def contents(self, path: str) -> list[Element]:
        """What a file's root holds."""
        root = self._root(path, 0)
        if root.tag not in _ROOTS:
            raise root.error("is not the root of an Open-PSA file, which is <opsa-mef>")
        return root.children

    def _root(self, path: str, depth: int) -> Element:
        with at(path):
            if (normal := posixpath.normpath(path.replace("\\", "/"))) in self._seen:
                raise StudyError("is read twice; name or include it once")
            self._seen.add(normal)
            if len(self._seen) > _MOST_FILES:
                raise StudyError(f"is beyond the limit of {_MOST_FILES} files; join some")
            text = _decoded(self._read(path))
        root, holders = self._parsed(text, path, depth)
        for holder, level in holders.items():
            holder.children = [one for e in holder.children for one in self._included(e, level)]
        return root

    def _included(self, element: Element, depth: int) -> Iterator[Element]:
        if element.tag != "include":
            yield element
            return
        for attribute in sorted(element.attributes.keys() - {"href", "file"}):
            if element.attributes[attribute] != "xml" and not attribute.startswith("xmlns"):
                raise element.error(
                    f"has {attribute}, which is not supported; include a whole file"
                )
        target = element.attributes.get("href") or element["file"]
        folder = posixpath.dirname(element.file.replace("\\", "/"))
        path = posixpath.normpath(posixpath.join(folder, target.replace("\\", "/")))
        if not self._is_inside(path):
            raise element.error(
                f"leaves the study's folder, for {quoted(target)}; copy that file into it"
            )
        with at(element.place):
            root = self._root(path, depth)
        yield from root.children if root.tag in _ROOTS else [root]

    def _parsed(self, text: str, path: str, depth: int) -> tuple[Element, dict[Element, int]]:
        """The root, and the elements that hold an include, with their depths."""
        parser, opened = expat.ParserCreate(), [Element("", {}, path, 0)]
        holders: dict[Element, int] = {}
        skipped = text[: len(text) - len(text.lstrip())].count("\n")

        def start(tag: str, attributes: dict[str, str]) -> None:
            trimmed = {key: value.strip() for key, value in attributes.items()}
            line = parser.CurrentLineNumber + skipped
            element = Element(tag.rpartition(":")[2], trimmed, path, line)
            self._elements += 1
            if depth + len(opened) > MAX_DEPTH:
                raise element.error(f"is nested more than {MAX_DEPTH} deep; give a part a name")
            if self._elements > _MOST_ELEMENTS:
                raise element.error(f"is beyond the limit of {_MOST_ELEMENTS:,} elements; trim it")
            if element.tag not in _ANNOTATIONS or len(opened) == 1:
                opened[-1].children.append(element)
            if element.tag == "include" and len(opened) > 1:
                holders[opened[-1]] = depth + len(opened)
            opened.append(element)

        def refuse_entity(line: int) -> None:
            raise StudyError(f"{path}, line {line}: XML entities are refused; write the text out")

        def doctype(*_: object) -> None:
            """Under a DOCTYPE, the parser drops an unknown entity from a value unsaid."""
            if used := _ENTITY.search(text):
                refuse_entity(text.count("\n", 0, used.start()) + 1)

        parser.StartElementHandler, parser.EndElementHandler = start, lambda _: opened.pop()
        parser.EntityDeclHandler = lambda *_: refuse_entity(parser.CurrentLineNumber + skipped)
        parser.EndDoctypeDeclHandler = doctype
        try:
            parser.Parse(text.lstrip(), True)
        except expat.ExpatError as error:
            raise StudyError(
                f"{path}, line {error.lineno + skipped}: is not well-formed XML "
                f"({expat.ErrorString(error.code)}); export it again in the Open-PSA format"
            ) from None
        return opened[0].children[0], holders


def _decoded(content: bytes) -> str:
    declared = _DECLARED.match(content)
    encoding = declared[1].decode().lower() if declared else None
    if encoding in ("utf-16", "utf-32"):  # it is not, or the declaration could not have been read
        encoding = "utf-8"
    return decode(content, encoding, "save it as UTF-8, or name its encoding in its first line")
