"""The result variables that mean the same in every model."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np

from gravityengine.arrays import Floats


def percent(change: Floats) -> Floats:
    """Turn new over old into a percentage change."""
    return 100 * (change - 1)


def ratio(new: Floats, old: Floats) -> Floats:
    """Return new over old, missing where old is zero."""
    return new / np.where(old == 0, np.nan, old)


def nominal(values: Floats, unit: float) -> Floats:
    """Rescale to the numeraire. If there is none, `unit` is NaN, and only zeros are known."""
    return values if unit == 1 else np.where(values == 0, 0.0, values * unit)


def international_totals(flows: Floats) -> tuple[Floats, Floats]:
    """Return exports and imports. Subtracting the diagonal would lose them near autarky."""
    is_foreign = ~np.eye(len(flows), dtype=bool)
    return flows.sum(axis=1, where=is_foreign), flows.sum(axis=0, where=is_foreign)


class Accounts:
    """A matrix of flows [exporter, importer], net of tariffs, and its totals."""

    def __init__(self, flows: Floats, totals: tuple[Floats, Floats] | None = None) -> None:
        self.flows = flows
        self.exports, self.imports = totals or international_totals(flows)
        self.domestic = flows.diagonal().copy()
        self.income = self.exports + self.domestic
        self.spending = self.imports + self.domestic

    def residual(
        self, income: Floats, spending: Floats, outside_demand: Floats | float = 0.0
    ) -> float:
        """Return the largest relative gap between sales and income, or purchases and spending."""
        ratios = np.concatenate([(self.income + outside_demand) / income, self.spending / spending])
        return float(abs(ratios - 1).max())

    def earning(
        self, *, income: Floats | None = None, spending: Floats | None = None
    ) -> "Accounts":
        """Return the accounts of regions whose income or spending is not the sum of their flows."""
        other = copy(self)
        other.income = self.income if income is None else income
        other.spending = self.spending if spending is None else spending
        return other


def income_variables(
    income: Floats, spending: Floats, price_index: Floats, labor: Floats, unit: float
) -> dict[str, Floats]:
    """Return welfare and wages, from changes as new over old."""
    return {
        "welfare_pct": percent(spending / (price_index * labor)),
        "wage_pct": percent(income / labor * unit),
        "real_wage_pct": percent(income / (price_index * labor)),
    }


def with_welfare_change(variables: Mapping[str, Any]) -> Mapping[str, Any]:
    """Add the equivalent variation: the money at baseline prices that is worth the shock."""
    in_money = variables["welfare_pct"] / 100 * variables["baseline_spending"]
    return {**variables, "welfare_change": in_money}


def volume_variables(
    old_exports: Floats, old_imports: Floats, more_exports: Floats, more_imports: Floats
) -> dict[str, Floats]:
    """Return the changes in trade at baseline prices, in money and in percent."""
    return {
        "export_volume_change": more_exports,
        "import_volume_change": more_imports,
        "export_volume_pct": 100 * ratio(more_exports, old_exports),
        "import_volume_pct": 100 * ratio(more_imports, old_imports),
    }


def trade_variables(
    old: Accounts,
    new: Accounts,
    *,
    new_income: Floats,
    new_spending: Floats,
    producer_price: Floats,
    price_index: Floats,
    unit: float,
    volumes: Floats | None = None,
) -> dict[str, Floats]:
    """Return what follows from two matrices of flows and the changes in prices.

    `volumes` are the new flows at baseline prices, for sellers that have several prices.
    """
    if volumes is None:
        volumes = new.flows / producer_price[:, np.newaxis]
    more_volume = volumes - old.flows
    del volumes  # In a large world, each matrix counts.
    income = new_income / old.income
    spending = new_spending / old.spending
    exports = ratio(new.exports, old.exports)
    imports = ratio(new.imports, old.imports)
    domestic = ratio(new.domestic, old.domestic)
    flows = ratio(new.flows, old.flows)
    real_trade = new.exports / producer_price + new.imports / price_index
    world_income = new_income.sum() / old.income.sum()
    without_unit = np.nan if np.isnan(unit) else 1.0

    return {
        "baseline_flow": old.flows,
        "counterfactual_flow": nominal(new.flows, unit),
        "flow_pct": percent(nominal(flows, unit)),
        "scaled_flow_pct": percent(
            nominal(flows / np.outer(income, income / world_income), without_unit)
        ),
        "flow_volume_change": more_volume,
        **volume_variables(old.exports, old.imports, *international_totals(more_volume)),
        "baseline_income": old.income,
        "baseline_spending": old.spending,
        "counterfactual_income": nominal(new_income, unit),
        "counterfactual_spending": nominal(new_spending, unit),
        "income_pct": percent(nominal(income, unit)),
        "spending_pct": percent(nominal(spending, unit)),
        "exports_pct": percent(nominal(exports, unit)),
        "imports_pct": percent(nominal(imports, unit)),
        "domestic_share_pct": percent(domestic * old.spending / new.spending),
        "price_index_pct": percent(nominal(price_index, unit)),
        "producer_price_pct": percent(nominal(producer_price, unit)),
        "real_price_pct": percent(producer_price / price_index),
        "output_pct": percent(income / producer_price),
        "real_exports_pct": percent(exports / producer_price),
        "real_imports_pct": percent(imports / price_index),
        "real_trade_pct": percent(ratio(real_trade, old.exports + old.imports)),
        "real_domestic_pct": percent(domestic / price_index),
    }
