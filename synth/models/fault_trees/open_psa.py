"""Reads the fault trees of the Open-PSA Model Exchange Format.

1. Collect the definitions. A private one is known by its path, such as tree.component.gate.
2. Read what each holds. A name is sought beside its user, then among the public ones, then as a
   whole path.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from synth.errors import quoted

from .definitions import CommonCause, Definitions, Formula, as_gate
from .markup import Element

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENTS = ("gate", "basic-event", "house-event")
_SORTS = (*_EVENTS, "parameter", "CCF-group")
_CONNECTIVES = {word: word for word in ("or", "and", "not", "xor", "nor", "nand")}
_CONNECTIVES["atleast"] = "at_least"
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class _Entry:
    sort: str
    name: str  # its path, if it is private
    scope: str  # the path of its container, with a last dot
    element: Element


def read_open_psa(elements: Iterable[Element]) -> Definitions:
    return _Reader(elements).found


class _Reader:
    def __init__(self, elements: Iterable[Element]) -> None:
        self.found = Definitions()
        self._entries: list[_Entry] = []
        self._known: dict[tuple[bool, str], _Entry] = {}  # by being a parameter, and name or path
        self._collect(elements, "", "public")
        for entry in self._entries:
            self._read(entry)

    def _collect(self, elements: Iterable[Element], scope: str, role: str) -> None:
        for element in elements:
            own_role = element.attributes.get("role", role)
            if element.tag in _CONTAINERS:
                inner = "" if element.tag == "model-data" else f"{scope}{element['name']}."
                self._collect(element.children, inner, own_role)
            elif element.tag not in [f"define-{sort}" for sort in _SORTS]:
                raise element.unsupported("remove it, or export the fault trees alone")
            elif element.tag != "define-CCF-group":
                self._declare(element.tag.removeprefix("define-"), element, scope, own_role)
            else:
                for member in _part(element, "members").children:
                    if member.tag not in ("basic-event", "event"):
                        raise member.unsupported("list basic events as the members")
                    self._declare("member", member, scope, own_role)
                self._entries.append(_Entry("CCF-group", element["name"], scope, element))

    def _declare(self, sort: str, element: Element, scope: str, role: str) -> None:
        path, is_parameter = scope + element["name"], sort == "parameter"
        entry = _Entry(sort, path if role == "private" else element["name"], scope, element)
        earlier = self._known.get((is_parameter, entry.name))
        if earlier and is_parameter:
            raise element.error(
                f'"{entry.name}" is defined already, at {earlier.element.place}; rename one'
            )
        # Some tools declare a group's members apart, without figures.
        is_bare = earlier and not earlier.element.children and not element.children
        if not (earlier and is_bare and {sort, earlier.sort} == {"member", "basic-event"}):
            if not is_parameter:
                self.found.claim(entry.name, element.place)
            self._entries.append(entry)
        self._known |= dict.fromkeys([(is_parameter, path), (is_parameter, entry.name)], entry)

    def _resolved(self, element: Element, scope: str) -> _Entry | None:
        name, is_parameter = element["name"], element.tag == "parameter"
        known = self._known
        return known.get((is_parameter, scope + name)) or known.get((is_parameter, name))

    def _read(self, entry: _Entry) -> None:
        found, element = self.found, entry.element
        if entry.sort == "gate":
            formula = self._formula(element.only_child("formula"), entry.scope)
            found.gates[entry.name] = as_gate(formula, element.place)
        elif entry.sort == "house-event":
            is_set = bool(element.children)
            found.houses[entry.name] = is_set and truth_of(element.only_child("constant"))
        elif entry.sort == "parameter":
            self._expression(element, entry.scope)
            found.parameters[entry.name] = element
        elif entry.sort == "CCF-group":
            self._read_group(entry)
        else:
            has_figure = bool(element.children)
            found.events[entry.name] = (
                self._expression(element, entry.scope) if has_figure else None
            )

    def _formula(self, element: Element, scope: str) -> Formula | str | bool:
        if element.tag == "constant":
            return truth_of(element)
        if element.tag in (*_EVENTS, "event"):
            entry = self._resolved(element, scope)
            said = element.attributes.get("type", element.tag)
            sort = entry.sort.replace("member", "basic-event") if entry else said
            if said not in ("event", sort):
                raise element.error(f'"{element["name"]}" is defined as a {sort}; write <{sort}>')
            return entry.name if entry else element["name"]
        if element.tag not in _CONNECTIVES:
            raise element.unsupported(f"write it with {', '.join(_CONNECTIVES)}")
        count = element["min"] if element.tag == "atleast" else ""
        if count and not count.isdecimal():
            raise element.error(f"has min={quoted(count)}; give a whole number")
        arguments = tuple(self._formula(child, scope) for child in element.children)
        return Formula(_CONNECTIVES[element.tag], arguments, element.place, count)

    def _expression(self, holder: Element, scope: str) -> Element:
        """The one that it holds, with each parameter under the name of its definition."""
        waiting = [expression := holder.only_child("expression")]
        for element in waiting:
            waiting += element.children
            if element.tag == "parameter" and (entry := self._resolved(element, scope)):
                element.attributes["name"] = entry.name
        return expression

    def _read_group(self, entry: _Entry) -> None:
        group = entry.element
        if group["model"] != "beta-factor":
            raise group.error(
                f"has the model {quoted(group['model'])}, which is not supported; use beta-factor, "
                "or write the common causes as events"
            )
        for child in group.children:
            if child.tag not in ("members", "distribution", "factor", "factors"):
                raise child.unsupported("remove it")
        resolved = (self._resolved(one, entry.scope) for one in _part(group, "members").children)
        members = [member.name for member in resolved if member]
        for name, other in self.found.causes.items():
            for member in (member for member in members if member in other.members):
                raise group.error(f'has "{member}", which is in {name} too; keep it in one')
        factor = _part(group, "factor", "factors")
        factor = factor.only_child("factor") if factor.tag == "factors" else factor
        if len(members) < 2:
            raise group.error("has fewer than two members; add some, or remove it")
        if factor.attributes.get("level", str(len(members))) != str(len(members)):
            raise factor.error(f"must be for all the members; give it level={len(members)}")
        is_taken = entry.name in self.found.places and entry.name not in self.found.causes
        name = entry.name + "-CCF" * is_taken
        self.found.claim(name, group.place)
        self.found.events[name] = self._expression(_part(group, "distribution"), entry.scope)
        self.found.causes[name] = CommonCause(members, self._expression(factor, entry.scope))


def _part(element: Element, *tags: str) -> Element:
    parts = [child for child in element.children if child.tag in tags]
    if len(parts) != 1:
        raise element.error(f"holds {len(parts)} <{tags[0]}>; give it one")
    return parts[0]


def truth_of(element: Element) -> bool:
    if element.tag not in ("constant", "bool"):
        raise element.unsupported('write <constant value="true"/>, or "false"')
    if element["value"].lower() not in _TRUTHS:
        raise element.error(f'has the value {quoted(element["value"])}; write "true" or "false"')
    return _TRUTHS[element["value"].lower()]
