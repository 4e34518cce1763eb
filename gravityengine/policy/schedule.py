"""The tariff rates while entries are applied, and how expressions read them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from gravityengine.arrays import Floats, Indices, Mask, constant
from gravityengine.data.economy import Economy
from gravityengine.data.scopes import PairScope
from gravityengine.errors import ScenarioError
from gravityengine.policy.instruments import Tariff
from gravityengine.policy.lanes import Lanes
from gravityengine.policy.policy import Policy
from gravityengine.scenario.expressions.interpreter import Scope
from gravityengine.scenario.expressions.values import Column, as_numbers

BASELINE = "baseline_tariff"
CURRENT = "current_tariff"


@dataclass
class RateScope(PairScope):
    """Pairs with some more columns: `rates`, over the sectors and the regions in `codes`."""

    codes: Indices = field(kw_only=True)
    rates: Mapping[str, Floats] = field(kw_only=True)

    def column(self, name: str) -> Column:
        if (rates := self.rates.get(name.casefold())) is None:
            return super().column(name)
        position = np.full(len(self.panel.regions), -1)
        position[self.codes] = np.arange(len(self.codes))
        sellers = position[self.exporters]
        buyers = position[self.importers]
        found = rates[self.sectors, sellers, buyers] if rates.ndim == 3 else rates[sellers, buyers]
        return np.where((sellers < 0) | (buyers < 0), np.nan, found)

    def lagged(self, years: int) -> Scope:
        # No shock changes the past.
        return replace(self, years=self._earlier(years), reduces_over=self.sample(), rates={})


class Schedule:
    """Its arrays have the shape of `pairs`, and its lists one item for each lane.

    The first lane is the uncovered one. There is a second once some flow is split, and for a whole
    flow it repeats the first.

    Attributes:
        share: the covered lane's. It is zero for a whole flow.
        prior: the policy that the baseline has already, if that has tariffs.
    """

    def __init__(self, economy: Economy, pairs: PairScope, prior: Policy | None) -> None:
        self.economy = economy
        self.pairs = pairs
        self.is_changed = False
        self.prior = prior if prior and Tariff in prior else None
        self.share = constant(0.0, pairs.shape)
        if prior and prior.lanes:
            self.share = prior.lanes.share.reshape(pairs.shape)

    @cached_property
    def baseline(self) -> list[Floats]:
        """A model without tariffs never checks the data's rates, so they are read when needed."""
        if self.prior is None:
            given = self.economy.tariffs.rates
            rates = [np.zeros(self.pairs.shape) if given is None else given]
        elif self.prior.lanes is None:
            rates = [self.prior[Tariff]]
        else:
            rates = [self.prior[Tariff], self.prior.lanes.covered]
        return [lane.reshape(self.pairs.shape) for lane in rates]

    @cached_property
    def current(self) -> list[Floats]:
        return list(self.baseline)

    @cached_property
    def baseline_names(self) -> frozenset[str]:
        """The columns that hold the baseline's rates, in lower case."""
        if column := self.economy.panel.flows.source.roles.get("tariff"):
            return frozenset({"tariff", column.casefold()})
        return frozenset(() if self.pairs.has_column("tariff") else ("tariff",))

    def scopes(self) -> list[RateScope]:
        """Return what an expression sees in each lane. The data's own columns keep their names."""
        plain = {part.name: getattr(self.pairs, part.name) for part in fields(self.pairs)}
        scopes = []
        for baseline, current in zip(self.baseline, self.current, strict=True):
            named = {BASELINE: baseline, CURRENT: current}
            rates = {name: x for name, x in named.items() if not self.pairs.has_column(name)}
            if self.prior and self.baseline_names:
                rates["tariff"] = baseline
            scopes.append(RateScope(**plain, codes=self.economy.codes, rates=rates))
        return scopes

    def updated(self, lane: int, names: set[str]) -> RateScope:
        """Return a lane's scope as if the entries so far had changed these columns too."""
        scope = self.scopes()[lane]
        moved = {}
        for name in names:
            # Under its own name, the data's column lacks the prior shocks too.
            read = self.baseline[lane] if name == "tariff" else self.economy.tariffs.rates
            assert read is not None
            change = self.current[lane] - read.reshape(scope.shape)
            moved[name] = as_numbers(scope.column(name)) + change
        return replace(scope, rates={**scope.rates, **moved})

    def set_rates(self, lane: int, selected: Mask, rates: Floats) -> None:
        self.current[lane] = self.current[lane].copy()
        self.current[lane][selected] = rates
        self.is_changed = True

    def split(self, selected: Mask, shares: Floats) -> None:
        """Open a covered lane in the selected flows."""
        if (twice := selected & (self.share > 0)).any():
            raise ScenarioError.of(
                f"an earlier entry covers a share of {self.pairs.describe(twice)} already.",
                cause="two shares do not say how far they overlap.",
                remedy="leave these flows out of one entry, or join the two.",
            )
        self.share = self.share.copy()
        self.share[selected] = shares
        if len(self.current) == 1:
            self.baseline.append(self.baseline[0])
            self.current.append(self.current[0])

    def lanes(self) -> Lanes | None:
        if len(self.current) == 1:
            return None
        shape = self.economy.sector_flows.shape
        return Lanes(
            share=self.share.reshape(shape),
            covered=self.current[1].reshape(shape),
            old_covered=self.baseline[1].reshape(shape),
            old_uncovered=self.baseline[0].reshape(shape),
        )
