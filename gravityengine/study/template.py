"""A scenario with its sweeps, from which each case is made."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

from gravityengine.errors import Key, format_key
from gravityengine.scenario.documents.document import Document
from gravityengine.scenario.documents.parameters import references, substitute
from gravityengine.scenario.documents.validation import validate
from gravityengine.scenario.documents.yaml_writer import write_yaml
from gravityengine.scenario.sections.fields import as_list, fraction, is_number
from gravityengine.study.extending import inherits, merge
from gravityengine.study.keys import is_expression, leaves
from gravityengine.study.scenario import Scenario

Setting = tuple[Key, Document]

_STAGE_ORDER = ("data", "costs", "uncertainty", "model", "solver", "prior_shocks")


@dataclass(frozen=True)
class Axis:
    """One dimension of the grid.

    Attributes:
        written: its key under `sweep`.
        settings: for each label, the values that it sets.
        target: the one key that it sets to its labels, if it is that simple.
        is_listed: whether the user chose each value, rather than the data.
        as_range: the short way to write its labels, if there is one.
        labelled_by: the key in a table's first column, which need not be used.
        chosen: the position of the one case to run, if it is pinned.
    """

    written: str
    name: str
    labels: Sequence[Any]
    settings: Sequence[tuple[Setting, ...]]
    keys: frozenset[Key]
    target: Key | None = None
    is_listed: bool = True
    as_range: Mapping[str, float] | None = None
    labelled_by: Key | None = None
    chosen: int | None = None

    @cached_property
    def always_set(self) -> set[Key]:
        """The keys that every one of its cases replaces."""
        if self.target:
            return {self.target}
        by_case = (
            {x for key, v in case if not inherits(key, v) for x in leaves(key, v.data)}
            for case in self.settings
        )
        return set(self.keys).intersection(*by_case)


@dataclass(frozen=True)
class Case:
    scenario: Scenario
    document: Document


@dataclass(frozen=True)
class Template:
    """`document` has its parameters but no `sweep`. Case numbers run fastest on the last axis."""

    document: Document
    axes: tuple[Axis, ...] = ()

    def __len__(self) -> int:
        return prod(len(axis.labels) for axis in self.axes)

    @cached_property
    def strides(self) -> list[int]:
        return [prod(len(a.labels) for a in self.axes[n + 1 :]) for n in range(len(self.axes))]

    def positions(self, index: int) -> list[int]:
        return [index // s % len(a.labels) for a, s in zip(self.axes, self.strides, strict=True)]

    def describe(self, index: int) -> str:
        chosen = zip(self.axes, self.positions(index), strict=True)
        return ", ".join(f"{axis.name}={axis.labels[position]}" for axis, position in chosen)

    def unfilled(self, index: int) -> Document:
        """Return a case's document, before its parameters are put in place."""
        chosen = zip(self.axes, self.positions(index), strict=True)
        settings = [setting for axis, position in chosen for setting in axis.settings[position]]
        return with_settings(self.document, settings)

    def filled(
        self,
        index: int,
        shifts: Mapping[Key, float] | None = None,
        values: Mapping[str, float] | None = None,
    ) -> Document:
        """Return a case's document, with `shifts` added to some parameters or keys.

        `values` are those to try for the parameters that its targets vary.
        """
        shifts = shifts or {}
        document = _with_varied(self.unfilled(index), values or {})
        document = _shifted(document, shifts, are_parameters=True)
        document = substitute(
            document.without("parameters"), document.at("parameters"), is_expression
        )
        return _shifted(document, shifts, are_parameters=False)

    def case(
        self,
        index: int,
        shifts: Mapping[Key, float] | None = None,
        values: Mapping[str, float] | None = None,
    ) -> Case:
        if index == 0 and not shifts and not values:
            return self._first_case
        return _validated(self.filled(index, shifts, values))

    @cached_property
    def _first_case(self) -> Case:
        """Loading, reading the tables and solving each ask for it."""
        return _validated(self.filled(0))

    @cached_property
    def uses_in_document(self) -> list[tuple[Key, str]]:
        return list(references(self.document.without("parameters")))

    @cached_property
    def uses_in_cases(self) -> list[tuple[Key, str]]:
        cases = (case for axis in self.axes if axis.target is None for case in axis.settings)
        return [((*key, *at), n) for case in cases for key, x in case for at, n in references(x)]

    @property
    def uses(self) -> list[tuple[Key, str]]:
        """Every use of a parameter, with the key that uses it."""
        return self.uses_in_document + self.uses_in_cases

    def keys_moved_by(self, axis: Axis) -> set[Key]:
        return {*axis.keys, *(key for key, name in self.uses if ("parameters", name) in axis.keys)}

    def moves_only_the_year(self, axis: Axis) -> bool:
        """Tell whether, of the data, an axis changes the baseline year and nothing else."""
        return {key for key in self.keys_moved_by(axis) if key[0] == "data"} == {("data", "year")}

    def axes_moving(self, *sections: str) -> list[int]:
        return [
            number
            for number, axis in enumerate(self.axes)
            if any(key[0] in sections for key in self.keys_moved_by(axis))
        ]

    def indices(self, axes: Sequence[int]) -> Iterator[int]:
        """Yield the cases that vary some axes, the last fastest, with the others at their start."""
        steps = (
            range(0, len(self.axes[n].labels) * self.strides[n], self.strides[n]) for n in axes
        )
        return map(sum, product(*steps))

    def in_running_order(self) -> Iterator[int]:
        """Yield all cases, so that those which share their early stages follow each other."""
        return self.indices(self.running_axes())

    def running_axes(self) -> list[int]:
        """Return the axes, from the one that changes most slowly in a run to the fastest."""
        moving = {section: self.axes_moving(section) for section in _STAGE_ORDER}
        if self.document.get("costs", "years") is not None:
            # The estimates are then the same in every baseline year.
            years = [n for n in moving["data"] if self.moves_only_the_year(self.axes[n])]
            moving["data"] = [n for n in moving["data"] if n not in years]
            moving["model"] = years + moving["model"]
        early = [number for numbers in moving.values() for number in numbers]
        return list(dict.fromkeys([*early, *range(len(self.axes))]))

    def text(self) -> str:
        """Return YAML for the same cases that needs no other scenario or table of cases."""
        used = {name for _, name in self.uses}

        def written(case: tuple[Setting, ...]) -> dict[str, object]:
            needed = ((k, v) for k, v in case if k[0] != "parameters" or used >= {*k[1:2]})
            return {format_key(key): value.data for key, value in needed}

        sweeps: dict[str, object] = {}
        for axis in self.axes:
            if axis.target:
                sweeps[axis.written] = axis.as_range or list(axis.labels)
            else:
                labelled = zip(axis.labels, axis.settings, strict=True)
                sweeps[axis.name] = {"cases": {str(x): written(case) for x, case in labelled}}
        # The lists of a sweep hold their parameters' values by now.
        parameters = {n: x for n, x in (self.document.get("parameters") or {}).items() if n in used}
        more = {name: x for name, x in {"parameters": parameters, "sweep": sweeps}.items() if x}
        return write_yaml({**self.document.without("parameters").data, **more})


def _validated(document: Document) -> Case:
    with document.locating():
        return Case(validate(Scenario, document.data), document)


def with_settings(document: Document, settings: Iterable[Setting]) -> Document:
    """Lay settings over a document. Sections come first, so as not to wipe out their keys."""
    for key, value in sorted(settings, key=lambda s: 0 if s[0] == ("model", "type") else len(s[0])):
        if key == ("model", "type"):
            value = Document.written_at({"type": value.data}, value.place())
            key = ("model",)
        document = merge(document, key, value)
    return document


def varied_in(document: Document) -> dict[str, int]:
    """Return the parameters that targets vary, with each one's entry. These may be invalid yet."""
    entries = document.get("targets")
    numbers = range(len(entries)) if isinstance(entries, list) else ()
    names = {number: document.get("targets", number, "vary") for number in numbers}
    return {name: number for number, name in names.items() if isinstance(name, str)}


def _with_varied(document: Document, values: Mapping[str, float]) -> Document:
    """Give the varied parameters their values. Until the search, one undeclared is mid-range."""
    for name, number in varied_in(document).items():
        if name in values or document.get("parameters", name) is None:
            value = values[name] if name in values else _middle(document, number)
            written = Document.written_at(value, document.place(("targets", number, "within")))
            document = document.with_value(("parameters", name), written)
    return document


def _middle(document: Document, number: int) -> float:
    within = document.at("targets", number, "within")
    written = substitute(within, document.at("parameters"), lambda key: False).data
    ends = [end for end in map(fraction, as_list(written)) if is_number(end)]
    # Validation reports a range that is at fault.
    return sum(ends) / 2 if len(ends) == 2 else 1.0


def _shifted(document: Document, shifts: Mapping[Key, float], are_parameters: bool) -> Document:
    for key, shift in shifts.items():
        if (key[0] == "parameters") == are_parameters:
            value = Document.written_at(document.get(*key) + shift, document.place(key))
            document = document.with_value(key, value)
    return document
