"""What a model is asked to solve."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gravityengine.arrays import Floats, constant
from gravityengine.errors import ScenarioError
from gravityengine.notices import Notice
from gravityengine.policy.choices import Game
from gravityengine.policy.instruments import Instrument, PartialEffect, Tariff, TradeCost
from gravityengine.policy.lanes import Lanes

LARGEST_CHANGE = 1e100


@dataclass(frozen=True)
class Policy:
    """The values of the instruments in use, in a world of so many sectors and regions.

    Attributes:
        ranges: the lowest and the highest value of each entry, by its place among the shocks.
        notices: what was odd about the entries.
        lanes: the flows that `coverage` splits. `Tariff` is then the uncovered lane's rate.
        lane_cost: what `merged` leaves of them: a factor on delivered prices, with the axes of a
            trade cost. It is the loss from taxing two lanes unequally, and uses up no resources.
        covariates: the values that entries gave to covariates, and NaN elsewhere.
        game: the rates that players choose on top of all this.
    """

    sectors: int
    regions: int
    values: Mapping[type[Instrument], Floats] = field(default_factory=dict)
    ranges: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    lanes: Lanes | None = None
    lane_cost: Floats | None = None
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    game: Game | None = None

    def __contains__(self, instrument: type[Instrument]) -> bool:
        return instrument in self.values

    def __getitem__(self, instrument: type[Instrument]) -> Floats:
        """Return an instrument's values along its axes, whether or not it is in use."""
        if instrument in self.values:
            return self.values[instrument].reshape(self.shape(instrument))
        return constant(instrument.unchanged, self.shape(instrument))

    def get(self, instrument: type[Instrument], otherwise: Floats) -> Floats:
        return self[instrument] if instrument in self.values else otherwise

    def shape(self, instrument: type[Instrument]) -> tuple[int, ...]:
        return tuple(self.sectors if x == "sector" else self.regions for x in instrument.axes)

    def with_game(self, game: Game) -> "Policy":
        """Return the policy in which players choose rates. A chosen tariff holds in both lanes."""
        lanes = self.lanes
        for choice in game.choices:
            if lanes and choice.instrument is Tariff:
                lanes = replace(lanes, covered=lanes.covered.copy())
                lanes.covered[choice.cells] = self[Tariff][choice.cells]
        return replace(self, lanes=lanes, game=game)

    def merged(self, trade_elasticity: float | Floats) -> "Policy":
        """Return the same policy with one rate for each flow: the rate that is collected."""
        if self.lanes is None:
            return self
        rates, cost = self.lanes.merged(self[Tariff], trade_elasticity)
        return replace(self, values={**self.values, Tariff: rates}, lanes=None, lane_cost=cost)

    def access_change(self, trade_elasticity: float | Floats) -> Floats | None:
        """Return B = exp(partial effect) τ̂^-θ, with `lane_cost` in τ̂, or None if none is in use.

        B is the change in flows at unchanged prices and incomes, with axes [sector, exporter,
        importer]. θ is one number, or has the axis [sector].
        """
        if PartialEffect not in self and TradeCost not in self and self.lane_cost is None:
            return None
        access = np.ones(self.shape(TradeCost))
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            exponent = -np.reshape(trade_elasticity, (-1, 1, 1))
            if TradeCost in self:
                np.power(self[TradeCost], exponent, out=access, where=self[TradeCost] != 1)
            if self.lane_cost is not None:
                access *= self.lane_cost**exponent
            if PartialEffect in self:
                access *= np.exp(self[PartialEffect])
        refuse_overflow(access)
        return access


def refuse_overflow(change: Floats) -> None:
    if not change.max() < LARGEST_CHANGE:
        raise ScenarioError.of(
            f"the shocks multiply a flow or a supply by more than {LARGEST_CHANGE:g}.",
            remedy="check their units: a partial effect is a change in logs, such as 0.5.",
            key=("shocks",),
        )
