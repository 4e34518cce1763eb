"""From a file or a mapping, with its overrides, to one document."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gravityengine.errors import Key, Problem, ScenarioError
from gravityengine.scenario.document import Document
from gravityengine.scenario.extending import with_bases
from gravityengine.scenario.keys import full_key, parse_key
from gravityengine.scenario.yaml_reader import read_file, read_value

Source = str | os.PathLike[str] | Mapping[str, Any]
Override = tuple[Key, Document]


@dataclass(frozen=True)
class Draft:
    """A scenario with its bases and overrides applied, and the faults found so far."""

    document: Document
    path: Path | None
    overridden: tuple[Key, ...]
    problems: tuple[Problem, ...]


def read_draft(source: Source, overrides: Iterable[Override] = ()) -> Draft:
    problems: list[Problem] = []
    if isinstance(source, Mapping):
        path, document = None, Document.from_python(source, "<scenario>")
    elif isinstance(source, str | os.PathLike):
        path = Path(source)
        document, problems = read_file(path)
    else:
        raise ScenarioError.of(
            f"a {type(source).__name__} cannot be run.", remedy="give a YAML file, or a mapping."
        )
    document, inherited_problems = with_bases(document, [path] if path else [])
    problems += inherited_problems
    if path and "name" not in document.data:
        document = document.with_value(("name",), Document.from_python(path.stem, str(path)))
    overridden = []
    for key, value in overrides:
        overridden.append(full_key(key))
        try:
            document = document.with_value(overridden[-1], value)
        except ScenarioError as error:
            problems += error.problems
    return Draft(document, path, tuple(overridden), tuple(problems))


def override_from_text(assignment: str) -> Override:
    """Read the command line's ``KEY=VALUE``."""
    key, equals, value = assignment.partition("=")
    source = f"--set {assignment}"
    if not equals:
        raise ScenarioError.of(
            "there is no value.", remedy="write KEY=VALUE, as in data.year=2000.", place=source
        )
    return parse_key(key, source), read_value(value, source)


def overrides_from_python(values: Mapping[str, Any]) -> list[Override]:
    return [
        (parse_key(key, "set"), Document.from_python(value, "set")) for key, value in values.items()
    ]
