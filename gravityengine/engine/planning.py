"""Builds a scenario's template, and checks that its parameters and sweeps fit together."""

from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from math import prod
from typing import Any

from gravityengine.data.economy import baseline_year
from gravityengine.data.preparation import build_panel
from gravityengine.data.sources import Library
from gravityengine.engine.axes import build_axis, leaves, refuse_too_many
from gravityengine.errors import ErrorCollector, Key, ScenarioError, format_key, suggest
from gravityengine.results.catalogue import is_taken
from gravityengine.scenario.data import Data
from gravityengine.scenario.document import Document
from gravityengine.scenario.extending import has_cases
from gravityengine.scenario.fields import is_number
from gravityengine.scenario.keys import target_of
from gravityengine.scenario.loading import Draft
from gravityengine.scenario.parameters import references, substitute
from gravityengine.scenario.resolving import path_parameters, with_absolute_paths
from gravityengine.scenario.root import Scenario
from gravityengine.scenario.sweep import Sweep, Variation
from gravityengine.scenario.template import Axis, Template
from gravityengine.scenario.validation import validate

_SHAPE_THE_FLOWS = (
    "flows",
    "dataset",
    "keep",
    "aggregate",
    "convert_codes",
    "recode",
    "aggregate_sectors",
)
_NOT_SWEPT = ("name", "extends", "sweep", "version", "output")


def build_template(draft: Draft, library: Library) -> tuple[Template, dict[str, Sweep]]:
    document = draft.document
    sweeps = _sweeps(document, draft.overridden)
    body = document.without("sweep")
    body = with_absolute_paths(body, (), path_parameters(body))
    errors, axes = ErrorCollector(), dict[str, Axis]()
    # Those that ask the data come last, because they must know what the others vary.
    for written, sweep in sorted(sweeps.items(), key=lambda entry: bool(entry[1].each)):
        with errors.attempt():
            swept = {key for axis in axes.values() for key in axis.keys}
            swept |= {target_of(name) for name, other in sweeps.items() if other.each}
            each = partial(_list_each, body, swept, library)
            axes[written] = build_axis(written, sweep, document.at("sweep", written), library, each)
    errors.raise_any()
    refuse_too_many(prod(len(axis.labels) for axis in axes.values()))
    template = Template(body, tuple(axes[written] for written in sweeps))
    return _with_absolute_settings(template), sweeps


def check_template(template: Template, draft: Draft) -> None:
    errors = ErrorCollector()
    for number, axis in enumerate(template.axes):
        for message, remedy in _faults_of(axis, template.axes[:number], draft.overridden):
            errors.add(ScenarioError.of(message, remedy=remedy, key=("sweep", axis.written)))
    used = {name for _, name in template.uses}
    used |= {name for _, name in references(draft.document.at("sweep"))}
    known = used | {str(key[-1]) for key in leaves((), template.document.data) if key}
    declared: dict[str, Key] = {
        str(key[1]): ("sweep", axis.written)
        for axis in template.axes
        for key in axis.keys
        if key[0] == "parameters" and len(key) > 1 and not _only_labels(axis, key, known)
    }
    declared |= {name: ("parameters", name) for name in template.document.get("parameters") or {}}
    for name in sorted(declared.keys() - used):
        remedy = f"use it as ${name}, or remove it. To set a key, give its dotted path."
        remedy = suggest(name, [*used, *Scenario.model_fields], remedy)
        errors.add(
            ScenarioError.of(f'unused parameter "{name}".', remedy=remedy, key=declared[name])
        )
    for name in sorted(
        _varied_parameters(template, draft)
        & ({n for _, n in template.uses} - _live_parameters(template))
    ):
        message = f'varying "{name}" has no effect: a sweep replaces every use of it.'
        errors.add(ScenarioError.of(message, remedy=f'sweep "{name}" itself.', key=("sweep",)))
    for key, name in references(template.document.at("parameters")):
        message, remedy = f'a parameter cannot refer to "{name}".', "write the value out."
        errors.add(ScenarioError.of(message, remedy=remedy, key=("parameters", *key)))
    errors.raise_any()


def _varied_parameters(template: Template, draft: Draft) -> set[str]:
    borrowed = template.document.get("uncertainty", "standard_errors")
    keys = [*draft.overridden, *(key for axis in template.axes for key in axis.keys)]
    keys += map(target_of, borrowed if isinstance(borrowed, dict) else ())
    return {str(key[1]) for key in keys if key[0] == "parameters" and len(key) > 1}


def _live_parameters(template: Template) -> set[str]:
    swept = [axis.target for axis in template.axes if axis.target]
    return {n for key, n in template.uses if not any(key[: len(s)] == s for s in swept)}


def _sweeps(document: Document, overridden: tuple[Key, ...]) -> dict[str, Sweep]:
    """Return the sweeps. Setting a swept key pins it, which removes its dimension."""
    parameters = validate(Variation, {"parameters": document.get("parameters")}).parameters
    written = document.get("sweep")
    for name, entry in written.items() if isinstance(written, dict) else ():
        if not has_cases(entry) and target_of(name) in overridden:
            document = document.without("sweep", name)
        elif not (isinstance(entry, dict) and "cases" in entry):
            values = Document.written_at(parameters, document.place(("parameters",)))
            filled = substitute(document.at("sweep", name), values)
            document = document.with_value(("sweep", name), filled)
    return validate(Variation, {"sweep": document.get("sweep")}).sweep


def _list_each(body: Document, swept: set[Key], library: Library, what: str) -> list[Any]:
    """Return the regions or years of the flows, before any filter that a sweep varies."""
    varied = swept | {key for key, name in references(body) if ("parameters", name) in swept}
    source = {"data": body.get("data")}
    data = replace(body, data=source).without("data", "pairs")
    if body.get("data", "flows", "domestic") in (None, "given"):
        data = data.without("data", "regions")
    for key in varied:
        if key[:2] in (("data", "year"), ("data", "groups")):
            data = data.without(*key[:3])
            data = data if key[1] == "year" else data.without("data", "flows", "where")
        elif key[:3] == ("data", "flows", "where"):
            data = data.without(*key)
        elif key == ("data",) or (key[0] == "data" and key[1] in _SHAPE_THE_FLOWS):
            raise ScenarioError.of(
                f"the flows differ between cases, so each {what} is not one list.",
                remedy="list the values.",
            )
    section = validate(Data, substitute(data, body.at("parameters")).get("data"), ("data",))
    panel = build_panel(section, library.inputs(section))
    everyone = {"year": panel.years, "sector": panel.sectors, "region": panel.regions}[what]
    if not everyone:
        raise ScenarioError.of("the sweep is empty.", remedy=f'give the flows a "{what}" column.')
    if what != "region" or section.year is None:
        return list(everyone)
    rows = panel.rows_in(baseline_year(section, panel))
    return [panel.regions[code] for code in panel.regions_in(rows)]


def _with_absolute_settings(template: Template) -> Template:
    names = path_parameters(template.document)
    for axis in template.axes:
        for settings in axis.settings if axis.target is None else ():
            names = names.union(*(path_parameters(value, key) for key, value in settings))
    axes = []
    for axis in template.axes:
        key = axis.target
        if key is None or key[-1] == "path" or (key[0] == "parameters" and key[-1] in names):
            resolved = [
                tuple((key, with_absolute_paths(value, key, names)) for key, value in settings)
                for settings in axis.settings
            ]
            axis = replace(axis, settings=resolved, target=None)
        axes.append(axis)
    return Template(with_absolute_paths(template.document, (), names), tuple(axes))


def _only_labels(axis: Axis, key: Key, known: set[str]) -> bool:
    """Tell whether a key is the first column of a table, which need not be used.

    Numbers under a name like that of a parameter or a key were meant to set it.
    """
    if is_number(axis.labels[0]) and get_close_matches(str(key[-1]), known, cutoff=0.8):
        return False
    firsts = (settings[0] if settings else None for settings in axis.settings)
    return len(axis.keys) > 1 and all(
        first and first[0] == key and str(first[1].data) == str(label)
        for first, label in zip(firsts, axis.labels, strict=True)
    )


def _faults_of(
    axis: Axis, earlier: tuple[Axis, ...], overridden: tuple[Key, ...]
) -> list[tuple[str, str]]:
    faults, rename = [], "sweep over a parameter with another name instead."
    if not axis.name.isidentifier():
        faults.append((f'"{axis.name}" cannot name a dimension.', rename))
    if is_taken(axis.name):
        faults.append((f'the results already have something named "{axis.name}".', rename))
    for other in earlier:
        if other.name == axis.name:
            message = f'this and "{other.written}" both name the dimension "{axis.name}".'
            faults.append((message, rename))
        elif shared := axis.keys & other.keys:
            message = f'this and "{other.written}" both set {format_key(min(shared, key=str))}.'
            faults.append((message, "keep it in one of them."))
    for key in axis.keys:
        if key == ("parameters",):
            faults.append(("this names no parameter.", "sweep each parameter under its own name."))
        if key[0] in _NOT_SWEPT:
            faults.append((f'"{key[0]}" cannot differ between cases.', "use several scenarios."))
        if any(given[: len(key)] == key for given in overridden):
            message = f"its cases would undo the value given for {format_key(key)}."
            faults.append((message, "change the cases instead."))
    return faults
