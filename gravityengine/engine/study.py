"""Loads a scenario, and reports all that is wrong with it at once."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gravityengine.data.economy import build_economy
from gravityengine.data.preparation import build_panel
from gravityengine.data.sources import Library
from gravityengine.engine.draws import check_borrowed
from gravityengine.engine.planning import build_template
from gravityengine.engine.shocks import check_selectors
from gravityengine.engine.template_checks import check_template
from gravityengine.errors import ErrorCollector, ScenarioError
from gravityengine.scenario.data import Data
from gravityengine.scenario.document import Document
from gravityengine.scenario.loading import Override, Source, read_draft
from gravityengine.scenario.resolving import resolved_text
from gravityengine.scenario.root import Scenario
from gravityengine.scenario.shocks import ShockEntry
from gravityengine.scenario.template import Template
from gravityengine.scenario.validation import validate

VALUES_TRIED = 200


@dataclass(frozen=True)
class Study:
    """A valid template. `scenario` is its first case, and `document` knows its files and lines."""

    scenario: Scenario
    template: Template
    document: Document
    path: Path | None
    library: Library

    def text(self) -> str:
        """Return the resolved scenario."""
        uncertainty = self.scenario.uncertainty
        if self.template.axes or (uncertainty and uncertainty.standard_errors):
            return self.template.text()
        return resolved_text(self.scenario)


def load_study(source: Source, overrides: Iterable[Override] = ()) -> Study:
    draft, library, errors = read_draft(source, overrides), Library(), ErrorCollector()
    if draft.problems:
        errors.add(ScenarioError(*draft.problems))
    with errors.attempt():
        template, sweeps = build_template(draft, library)
        with errors.attempt():
            check_template(template, draft)
        for index in [0, *neighbours(template, 0, range(len(template.axes)))]:
            with errors.attempt():
                check_borrowed(template, index)
        if errors:
            first = template.filled(0)
            with first.locating():
                _check_valid_parts_against_data(first, library)
    with draft.document.locating():
        errors.raise_any()
    variation = {"sweep": sweeps, "parameters": template.document.get("parameters") or {}}
    scenario = template.case(0).scenario.model_copy(update=variation)
    return Study(scenario, template, draft.document, draft.path, library)


def neighbours(template: Template, index: int, axes: Iterable[int]) -> Iterator[int]:
    """Yield the cases that differ from one case along one axis. A long axis is sampled."""
    for number in axes:
        count, own = len(template.axes[number].labels), template.positions(index)[number]
        positions = {*range(0, count, -(-count // VALUES_TRIED)), count - 1} - {own}
        yield from (
            index + (position - own) * template.strides[number] for position in sorted(positions)
        )


def _check_valid_parts_against_data(document: Document, library: Library) -> None:
    """Find the unknown regions and bad tables behind a scenario's other faults."""
    try:
        data = validate(Data, document.get("data"))
    except ScenarioError:
        return
    written, entries = document.get("shocks"), {}
    for index, entry in enumerate(written if isinstance(written, list) else ()):
        with suppress(ScenarioError):
            entries[index] = validate(ShockEntry, entry)
    panel = build_panel(data, library.inputs(data))
    if "model" in document.data:
        check_selectors(entries, build_economy(data, panel))
