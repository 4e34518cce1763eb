"""Each sector's trade elasticity: stated, read from a table, or estimated."""

import numpy as np

from gravityengine.arrays import Floats
from gravityengine.data.economy import Economy
from gravityengine.data.use_tables import table_elasticities
from gravityengine.errors import ErrorCollector, EstimationError, ScenarioError, listing
from gravityengine.estimation.estimates import Estimates
from gravityengine.estimation.sectors import in_sector
from gravityengine.models.elasticity import estimated_trade_elasticity
from gravityengine.scenario.model import EstimatedFromKnownCost, Multisector

_KEY = ("model", "trade_elasticity")


def stated_elasticities(config: Multisector, economy: Economy) -> Floats | None:
    """Return a θ for every sector, or None if they are to be estimated."""
    stated = config.trade_elasticity
    if isinstance(stated, EstimatedFromKnownCost):
        return None
    theta: Floats | None = np.full(len(economy.sectors), np.nan)
    if stated is None:
        theta, _ = table_elasticities(economy)
    elif isinstance(stated, dict):
        theta = _by_name(stated, economy)
    else:
        theta = np.full(len(economy.sectors), stated)
    is_missing = np.full(len(economy.sectors), True) if theta is None else np.isnan(theta)
    if is_missing.any():
        raise ScenarioError.of(
            f"there is no trade elasticity for {listing(np.array(economy.sectors)[is_missing])}.",
            remedy='give "trade_elasticity" a number, one for each sector, or {estimate: '
            'known_cost}; or leave it out, and give every sector a row in "data.sectors".',
            key=_KEY,
        )
    return theta


def estimated_elasticities(estimates: Estimates, economy: Economy) -> Floats:
    """Return NaN for the sectors without international trade, where θ plays no part."""
    theta = np.full(len(economy.sectors), np.nan)
    for sector, part in estimates.by_sector().items():
        with in_sector(economy.sectors[sector]):
            theta[sector] = estimated_trade_elasticity(part, _KEY)
    if (is_missing := np.isnan(theta) & economy.is_traded).any():
        raise EstimationError.of(
            f"there is no estimate for {listing(np.array(economy.sectors)[is_missing])}.",
            remedy='widen "costs.where" to every traded sector, or state the elasticities.',
            key=_KEY,
        )
    return theta


def _by_name(stated: dict[str, float], economy: Economy) -> Floats:
    theta, errors = np.full(len(economy.sectors), np.nan), ErrorCollector()
    for name, value in stated.items():
        with errors.attempt():
            selected = economy.sector_directory.select([name], (*_KEY, name))
            if (is_twice := selected & ~np.isnan(theta)).any():
                message = (
                    f"{listing(np.array(economy.sectors)[is_twice])} has an elasticity already."
                )
                raise ScenarioError.of(message, remedy="name each sector once.", key=(*_KEY, name))
            theta[selected] = value
    errors.raise_any()
    return theta
