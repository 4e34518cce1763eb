"""Turns a scenario's shocks into arrays over an economy's regions."""

from collections.abc import Mapping

import numpy as np

from gravityengine.arrays import Floats, Mask
from gravityengine.data.economy import Economy
from gravityengine.engine.covariate_shocks import CovariateChanges
from gravityengine.errors import ErrorCollector, InputError, Key, ScenarioError, blaming, listing
from gravityengine.estimation.estimates import Estimates
from gravityengine.models.interface import PairChange, Shock, refuse_overflow
from gravityengine.scenario.expressions.interpreter import evaluate, evaluate_numbers
from gravityengine.scenario.expressions.values import as_numbers
from gravityengine.scenario.shocks import ALLOWED_VALUES, PAIR_KINDS, ShockEntry


def compile_shocks(
    entries: Mapping[int, ShockEntry], economy: Economy, estimates: Estimates | None
) -> tuple[Shock, list[str]]:
    """Return the entries, keyed by their position in the scenario, as one shock, and warnings."""
    compiler, errors = _Compiler(economy, estimates), ErrorCollector()
    for index, entry in entries.items():
        try:
            compiler.add(entry, ("shocks", index))
        except InputError as error:
            errors.add(error)
            with errors.attempt():
                compiler.check_value(entry, ("shocks", index))
    errors.raise_any()
    return compiler.shock(), compiler.warnings()


def check_selectors(entries: Mapping[int, ShockEntry], economy: Economy) -> None:
    """Check what can be checked of the entries when there are no estimates."""
    compiler, errors = _Compiler(economy, None), ErrorCollector()
    compiler.pairs.coefficients = compiler.regions.coefficients = lambda name, scope: np.ones(())
    for index, entry in entries.items():
        with errors.attempt():
            compiler.select(entry, ("shocks", index))
        with errors.attempt():
            compiler.check_value(entry, ("shocks", index))
    errors.raise_any()


class _Compiler:
    def __init__(self, economy: Economy, estimates: Estimates | None) -> None:
        self.economy, self.directory = economy, economy.directory
        self.pairs, self.regions = economy.pair_scope(), economy.region_scope()
        self.covariates = CovariateChanges(estimates, self.pairs) if estimates else None
        if estimates:
            self.pairs.coefficients = self.regions.coefficients = estimates.coefficient_at
        self.partial_effects: list[PairChange] = []
        self.trade_costs: list[PairChange] = []
        self.regional: dict[str, Floats] = {}
        self.deficit = 1.0

    def shock(self) -> Shock:
        return Shock(
            tuple(self.partial_effects), tuple(self.trade_costs), self.regional, self.deficit
        )

    def warnings(self) -> list[str]:
        relatives = self.covariates.untouched_relatives() if self.covariates else []
        return [*self.pairs.warnings, *self.regions.warnings, *relatives]

    def check_value(self, entry: ShockEntry, key: Key) -> None:
        """Find a fault in the value, even if the selectors have one too."""
        for value_key, value in _written_values(entry, key):
            with blaming(*value_key):
                evaluate(value, self.pairs if entry.kind in PAIR_KINDS else self.regions)

    def select(self, entry: ShockEntry, key: Key) -> Mask:
        if entry.kind in PAIR_KINDS:
            return self._select_pairs(entry, key)
        selected = self.directory.select(entry.region, (*key, "region"))
        if not selected.any():
            raise _selects_nothing(key, "name a region that is in the data.")
        return selected

    def add(self, entry: ShockEntry, key: Key) -> None:
        kind, selected = entry.kind, self.select(entry, key)
        for value_key, written in _written_values(entry, key):
            with blaming(*value_key):
                self._apply(
                    kind, str(value_key[-1]), selected, self._values(kind, written, selected)
                )
        if kind in PAIR_KINDS and not self.economy.flows[selected].any():
            self.pairs.warnings.append(
                f"shocks[{key[1]}] hits only pairs whose observed flow is zero "
                f"({self.pairs.describe(selected)}). Only translog can start a flow that is "
                "zero in the baseline."
            )

    def _apply(self, kind: str, name: str, selected: Mask, values: Floats) -> None:
        match kind:
            case "partial_effect":
                self.partial_effects.append(PairChange(selected, values))
            case "trade_cost":
                self.trade_costs.append(PairChange(selected, values))
            case "covariate":
                assert self.covariates
                change = self.covariates.set(name, selected, values)
                if self.covariates.estimates.acts_on_costs:
                    self.trade_costs.append(
                        PairChange(selected, np.exp(np.clip(change.values, -700, 700)))
                    )
                else:
                    self.partial_effects.append(change)
            case "deficit" if np.ptp(values) == 0:
                self.deficit *= float(values.flat[0])
            case "deficit":
                remedy = "give one number: deficits must sum to zero."
                raise ScenarioError.of("this differs between regions.", remedy=remedy)
            case _:
                refuse_overflow(values)
                self.regional.setdefault(kind, np.ones(len(selected)))[selected] *= values
                refuse_overflow(self.regional[kind])

    def _select_pairs(self, entry: ShockEntry, key: Key) -> Mask:
        errors = ErrorCollector()
        if entry.between:
            self._refuse_several_groups(entry.between, key)
            exporters = importers = self.directory.select(entry.between, (*key, "between"))
        else:
            with errors.attempt():
                exporters = self.directory.select(entry.exporters, (*key, "from"))
            with errors.attempt():
                importers = self.directory.select(entry.importers, (*key, "to"))
        with errors.attempt(), blaming(*key, "where"):
            test = None if entry.where is None else evaluate_numbers(entry.where, self.pairs)
        errors.raise_any()

        selected = exporters[:, np.newaxis] & importers
        if not entry.domestic:
            np.fill_diagonal(selected, False)
        if test is not None:
            if (unknown := selected & np.isnan(test)).any():
                raise ScenarioError.of(
                    f"the test has no answer for {self.pairs.describe(unknown)}.",
                    remedy='fill in their data, or start the test with "not missing(x) and".',
                    key=(*key, "where"),
                )
            selected &= test != 0
        if not selected.any():
            raise _selects_nothing(
                key, 'widen its selectors. Domestic pairs count only with "domestic: true".'
            )
        return selected | selected.T if entry.both_ways else selected

    def _refuse_several_groups(self, names: list[str], key: Key) -> None:
        groups = [name for name in names if len(self.directory.groups.get(name, ())) > 1]
        if groups and len(set(names)) > 1:
            raise ScenarioError.of(
                f"this would also shock the trade inside {groups[0]}.",
                cause='"between" takes all pairs within one group, or within a list of regions.',
                remedy='for the trade between two sides, use "from", "to" and "both_ways: true".',
                key=(*key, "between"),
            )

    def _values(self, kind: str, written: str | float, selected: Mask) -> Floats:
        """Return one value for all that is selected, or one for each."""
        scope = self.pairs if kind in PAIR_KINDS else self.regions
        values = as_numbers(evaluate(written, scope))
        is_allowed, wanted = ALLOWED_VALUES[kind]
        if np.ndim(values) == 0 and is_allowed(values):
            return values
        values = np.broadcast_to(values, scope.shape)
        if (faulty := selected & ~is_allowed(values)).any():
            first = values[faulty][0]
            fault = "missing" if np.isnan(first) else f"out of range ({first:g})"
            raise ScenarioError.of(
                f"the value is {fault} for {self._describe(faulty)}.",
                remedy="select fewer, or "
                + ("fill in the data that it needs." if np.isnan(first) else f"make it {wanted}."),
            )
        return values[selected]

    def _describe(self, selected: Mask) -> str:
        if selected.ndim == 2:
            return self.pairs.describe(selected)
        return listing(np.array(self.economy.regions)[selected])


def _written_values(entry: ShockEntry, key: Key) -> list[tuple[Key, str | float]]:
    if entry.covariate:
        return [((*key, "covariate", name), value) for name, value in entry.covariate.items()]
    return [((*key, entry.kind), getattr(entry, entry.kind))]


def _selects_nothing(key: Key, remedy: str) -> ScenarioError:
    return ScenarioError.of("the shock selects nothing.", remedy=remedy, key=key)
