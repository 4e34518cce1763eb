r"""The equations of the multi-sector model, at one guess of wages, costs and output.

With sectors j and k, exporter i, importer n, and a hat for new over old:

.. math::
    \hat c_{nj} = (\hat w_n / \hat A_{nj})^{\beta_{nj}} \prod_k \hat P_{nk}^{\gamma_{nkj}} \qquad
    \hat P_{nj}^{-\theta_j} = \sum_i \pi_{inj} (\hat\kappa_{inj} \hat c_{ij})^{-\theta_j} \qquad
    E'_{nj} = \sum_k \gamma_{njk} Y'_{nk} + \alpha_{nj} I'_n

All three are solved together, and no array is larger than the flows or the input shares.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gravityengine.arrays import Floats, Indices
from gravityengine.models.ces.links import find_parts
from gravityengine.models.multisector.structure import State, Technology


@dataclass(frozen=True)
class Experiment:
    """A state and a change: B as `access`, the new `tariffs`, and the rest as new over old."""

    technology: Technology
    old: State
    trade_elasticities: Floats
    tariffs: Floats
    access: Floats | float = 1.0
    productivity: Floats | float = 1.0
    labor: Floats | float = 1.0
    deficit_scale: float = 1.0

    def scaled(self, fraction: float) -> "Experiment":
        """Return the experiment with a fraction of the change."""
        before = 1 + self.old.tariffs
        return replace(
            self,
            tariffs=before * ((1 + self.tariffs) / before) ** fraction - 1,
            access=np.where(self.access == 0, (1 - fraction) ** 4, self.access**fraction),
            productivity=self.productivity**fraction,
            labor=self.labor**fraction,
            deficit_scale=1 + fraction * (self.deficit_scale - 1),
        )

    @cached_property
    def old_purchases(self) -> Floats:
        return self.old.purchases

    @cached_property
    def weights(self) -> Floats:
        """π B (change in 1 + t)^-θ. A market without any purchases keeps its own costs."""
        before, is_empty = 1 + self.old.tariffs, self.old_purchases == 0
        weights = self.old.flows * before * self.access
        weights /= np.where(is_empty, 1, self.old_purchases)[:, np.newaxis, :]
        if self.tariffs is not self.old.tariffs:
            weights *= (before / (1 + self.tariffs)) ** self.trade_elasticities[:, None, None]
        np.einsum("sii->si", weights)[is_empty] = 1
        return weights

    @cached_property
    def net_weights(self) -> tuple[Floats, Floats]:
        """The weights net of the new tariffs: the international ones, and the domestic ones."""
        foreign = self.weights / (1 + self.tariffs)
        home = np.einsum("sii->si", foreign).copy()
        np.einsum("sii->si", foreign)[:] = 0
        return foreign, home

    @cached_property
    def parts(self) -> list[Indices]:
        return find_parts(self.net_weights[0].sum(axis=0))

    @cached_property
    def part_of(self) -> Indices:
        part_of = np.zeros(len(self.old.value_added), dtype=np.intp)
        for number, members in enumerate(self.parts):
            part_of[members] = number
        return part_of

    def part_total(self, values: Floats) -> Floats:
        """Return for each region the sum over its part of the world."""
        return np.asarray(np.bincount(self.part_of, values)[self.part_of], dtype=float)

    @cached_property
    def deficit_shares(self) -> Floats:
        """Deficits over the income of their part of the world. They sum to zero exactly."""
        deficits, income = self.deficit_scale * self.old.deficits, self.old.value_added
        total, size = self.part_total(deficits), np.maximum(self.part_total(abs(deficits)), 1e-300)
        return (deficits - total * abs(deficits) / size) / self.part_total(income)

    @cached_property
    def old_output(self) -> Floats:
        """Sales over the region's value added."""
        return self.old.flows.sum(axis=2) / self.old.value_added

    def start(self) -> Floats:
        return np.concatenate(
            [np.zeros(self.old_output.size + len(self.part_of)), self.old_output.ravel()]
        )


class Markets:
    """`x` joins log wages, log costs, and output over the region's value added."""

    def __init__(self, experiment: Experiment, x: Floats) -> None:
        self.experiment, self.x = experiment, x
        technology, theta = experiment.technology, experiment.trade_elasticities[:, np.newaxis]
        foreign, home = experiment.net_weights
        sectors, regions = home.shape
        rows = x.reshape(-1, regions)
        self.log_wage, self.log_cost, output = rows[0], rows[1 : sectors + 1], rows[sectors + 1 :]

        self.offer = np.exp(-theta * self.log_cost)
        offers = (self.offer[:, np.newaxis, :] @ experiment.weights)[:, 0]
        self.import_share = (self.offer[:, np.newaxis, :] @ foreign)[:, 0] / offers
        self.home_share = home * self.offer / offers
        self.log_price = np.log(offers) / -theta
        own_cost = technology.value_added_shares * (self.log_wage - np.log(experiment.productivity))
        self.cost_gaps = own_cost + technology.input_costs(self.log_price) - self.log_cost

        self.value_added = experiment.old.value_added * experiment.labor * np.exp(self.log_wage)
        self.deficit = experiment.deficit_shares * experiment.part_total(self.value_added)
        duty = 1 - self.import_share - self.home_share
        inputs = technology.input_demand(output * self.value_added)
        # Final spending includes the revenue that it raises itself.
        self.final_spending = (self.value_added + self.deficit + (duty * inputs).sum(axis=0)) / (
            1 - (duty * technology.final_shares).sum(axis=0)
        )
        self.purchases = inputs + technology.final_shares * self.final_spending
        self.exports = self.offer * (foreign @ (self.purchases / offers)[:, :, np.newaxis])[:, :, 0]
        self.imports = self.import_share * self.purchases
        sales = (self.exports + self.home_share * self.purchases) / self.value_added
        self.output_gaps = sales - output

        # The balance of payments leaves domestic sales out, so it stays sharp near autarky.
        borrowed = np.maximum(self.deficit, 0)
        self.receipts = self.exports.sum(axis=0) + borrowed
        self.payments = self.imports.sum(axis=0) + (borrowed - self.deficit)
        is_alone = (self.receipts == 0) & (self.payments == 0)
        self.receipts[is_alone] = self.payments[is_alone] = 1
        self.balance_gaps = np.log(self.receipts / self.payments)
        errors = (
            self.balance_gaps,
            self.cost_gaps,
            self.output_gaps / np.maximum(np.maximum(abs(output), experiment.old_output), 1e-300),
            (technology.value_added_shares * sales).sum(axis=0) - 1,
        )
        error = float(np.max([abs(gaps).max() for gaps in errors]))
        self.error = error if error < np.inf else np.inf


class Preconditioner:
    """Solves each region's own supply chain exactly, at the home shares of one point."""

    def __init__(self, markets: Markets) -> None:
        technology = markets.experiment.technology
        domestic_inputs = markets.home_share.T[:, :, np.newaxis] * technology.input_shares
        self.leontief = np.linalg.inv(np.eye(domestic_inputs.shape[1]) - domestic_inputs)
        self.pass_through = self._costs(technology.value_added_shares)

    def _costs(self, first_round: Floats) -> Floats:
        return (first_round.T[:, np.newaxis, :] @ self.leontief)[:, 0, :].T

    def step(self, markets: Markets) -> Floats:
        experiment = markets.experiment
        lost_trade = markets.exports / markets.receipts
        lost_trade += markets.imports * markets.home_share / markets.payments
        lost_trade *= experiment.trade_elasticities[:, np.newaxis]
        costs = self._costs(markets.cost_gaps)
        wages = markets.balance_gaps / (1 + (lost_trade * self.pass_through).sum(axis=0))
        # Only relative prices matter, so each part's mean wage stays put.
        wages -= experiment.part_total(wages * markets.value_added) / experiment.part_total(
            markets.value_added
        )
        output = (self.leontief @ markets.output_gaps.T[:, :, np.newaxis])[:, :, 0].T
        return np.concatenate(
            [wages[np.newaxis], costs + self.pass_through * wages, output]
        ).ravel()
