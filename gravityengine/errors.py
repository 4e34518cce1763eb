"""What can go wrong, and how it is worded."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

Key = tuple[str | int, ...]
"""A position in a scenario, such as ``("shocks", 0, "to")``."""

MOST_PROBLEMS_SHOWN = 50


@dataclass(frozen=True)
class Problem:
    """One fault. A stage knows its key; the engine turns that into a file and line."""

    message: str
    cause: str = ""
    remedy: str = ""
    key: Key = ()
    place: str = ""

    def __str__(self) -> str:
        lines = [": ".join(filter(None, (self.place, format_key(self.key), self.message)))]
        if self.cause:
            lines.append(f"  Cause: {self.cause}")
        if self.remedy:
            lines.append(f"  Remedy: {self.remedy}")
        return "\n".join(lines)


class GravityEngineWarning(UserWarning):
    """Something that a reader of the results should know."""


class GravityEngineError(Exception):
    """The base of every error that gravityengine raises on purpose."""

    exit_status = 1

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    @classmethod
    def of(
        cls, message: str, *, cause: str = "", remedy: str = "", key: Key = (), place: str = ""
    ) -> Self:
        """Return an error that holds one problem."""
        return cls(Problem(message, cause, remedy, key, place))

    def __str__(self) -> str:
        shown = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(shown):
            shown.append(f"... and {len(self.problems) - len(shown):,} more problems.")
        return "\n".join(shown)


class InputError(GravityEngineError):
    """The scenario or its data is at fault."""

    exit_status = 2


class ScenarioError(InputError):
    """The scenario is not valid."""


class DataError(InputError):
    """A table cannot be read, or cannot serve the scenario."""


class NoSolutionError(GravityEngineError):
    """The input is valid, but has no answer that could be verified."""

    exit_status = 3


class EquilibriumError(NoSolutionError):
    """No equilibrium was found."""


class EstimationError(NoSolutionError):
    """No estimate was found."""


class OutputError(GravityEngineError):
    """The results could not be written."""


class ErrorCollector:
    """Gathers input errors, so that the user sees them all at once."""

    def __init__(self) -> None:
        self._errors: list[InputError] = []

    def __bool__(self) -> bool:
        return bool(self._errors)

    def add(self, error: InputError) -> None:
        self._errors.append(error)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Keep an input error raised inside, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def raise_any(self) -> None:
        if self._errors:
            problems = dict.fromkeys(p for error in self._errors for p in error.problems)
            raise type(self._errors[0])(*problems)


@contextmanager
def rewording(change: Callable[[Problem], Problem]) -> Iterator[None]:
    """Apply `change` to every problem raised inside."""
    try:
        yield
    except GravityEngineError as error:
        error.problems = error.args = tuple(change(problem) for problem in error.problems)
        raise


@contextmanager
def blaming(*key: str | int) -> Iterator[None]:
    """Attribute to `key` every problem raised inside that has no key or place yet."""
    with rewording(lambda p: p if p.key or p.place else replace(p, key=key)):
        yield


def format_key(key: Key) -> str:
    """Write a key as users do: ``shocks[0].to``."""
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)
    return "".join(parts).removeprefix(".")


def listing(items: Iterable[object], most: int = 8, total: int | None = None) -> str:
    """Join the first few items, and count the others."""
    names = [str(item) for item in items]
    shown = names[:most]
    others = (len(names) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {others:,} more" if others > 0 else "")


def counted(count: int, noun: str) -> str:
    """Return "1 pair" or "2 pairs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggest(typed: str, known: Iterable[str], otherwise: str = "") -> str:
    """Return a remedy for an unknown name: the nearest known name, if one is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(typed.casefold()[:200], by_folded, n=1, cutoff=0.6)
    if nearest:
        return f'did you mean "{by_folded[nearest[0]]}"?'
    return otherwise or f"use one of: {listing(by_folded.values(), most=20)}."
