"""Turns the names of regions and groups into positions."""

from collections.abc import Mapping, Sequence

import numpy as np

from gravityengine.arrays import Mask
from gravityengine.errors import ErrorCollector, Key, ScenarioError, listing, suggest
from gravityengine.scenario.data import Group


class Directory:
    """The regions of one economy, and the scenario's groups among them."""

    def __init__(self, regions: tuple[str, ...], source: str, groups: Mapping[str, Group]) -> None:
        self.regions, self.source = regions, source
        self._positions = {label: position for position, label in enumerate(regions)}
        self._declared = groups
        self.groups = {
            name: [self._positions[m] for m in group.members if m in self._positions]
            for name, group in groups.items()
        }

    def check_groups(self, filtered_out: frozenset[str]) -> list[str]:
        """Raise for groups that do not fit the data. Return warnings for those that may not."""
        errors, warnings = ErrorCollector(), []
        for name, group in self._declared.items():
            key = ("data", "groups", name)
            if name in self._positions:
                message = f'"{name}" is both a group and a region.'
                errors.add(ScenarioError.of(message, remedy="rename the group.", key=key))
            absent = [member for member in group.members if member not in self._positions]
            if filtered_out.issuperset(group.members):
                continue
            if absent and (group.missing == "ignore" or filtered_out.issuperset(absent)):
                warnings.append(
                    f"The group {name} goes without {listing(absent)}: not in the data."
                )
                continue
            tolerate = " To do without it, write {members: [...], missing: ignore}."
            for member in absent:
                errors.add(self._unknown(member, key, self.regions, tolerate))
        errors.raise_any()
        return warnings

    def position(self, label: str, key: Key) -> int:
        if label not in self._positions:
            raise self._unknown(label, key, self.regions)
        return self._positions[label]

    def select(self, names: Sequence[str] | None, key: Key) -> Mask:
        """Return the regions that some regions and groups name. None names all."""
        selected, errors = np.full(len(self.regions), names is None), ErrorCollector()
        for name in names or ():
            if name in self._positions:
                selected[self._positions[name]] = True
            elif name in self.groups:
                selected[self.groups[name]] = True
            else:
                errors.add(self._unknown(name, key, [*self.regions, *self.groups]))
        errors.raise_any()
        return selected

    def _unknown(self, name: str, key: Key, known: Sequence[str], more: str = "") -> ScenarioError:
        return ScenarioError.of(
            f'unknown region "{name}".',
            cause=f"it is not among the {len(self.regions):,} regions of {self.source}.",
            remedy=suggest(name, known, f"use a code from the data: {listing(known)}.") + more,
            key=key,
        )
