"""How models read the instruments that they share."""

import numpy as np

from gravityengine.arrays import Floats, Indices
from gravityengine.errors import ScenarioError
from gravityengine.models.failures import name_parts
from gravityengine.notices import Notice, warning
from gravityengine.policy.instruments import (
    PAIRS,
    Deficit,
    Labor,
    Productivity,
    RegionalDeficit,
    Supply,
)
from gravityengine.policy.policy import Policy


def access_change(policy: Policy, trade_elasticity: float) -> Floats | None:
    """Return B of the only sector, with axes [exporter, importer], or None if no cost changes."""
    access = policy.access_change(trade_elasticity)
    return None if access is None else access[0]


def supply_change(policy: Policy) -> Floats:
    """Return ĉ = Â L̂ of the only sector, with the axis [region]."""
    return policy[Productivity][0] * policy[Labor] * policy[Supply]


def new_deficits(policy: Policy, deficits: Floats, income: Floats) -> Floats:
    """Return D', at the baseline's world income, with the axis [region]."""
    return policy[Deficit] * deficits + deficit_transfers(policy, deficits, income)


def deficit_transfers(policy: Policy, deficits: Floats, income: Floats) -> Floats:
    """Return what the shocks to single regions' deficits add to D'. It sums to zero."""
    if RegionalDeficit not in policy:
        return np.zeros(len(deficits))
    absorbs = np.isnan(policy[RegionalDeficit])
    transfers = np.where(absorbs, 0, (policy[RegionalDeficit] - 1) * policy[Deficit] * deficits)
    if absorbs.any():
        transfers[absorbs] = -transfers.sum() * income[absorbs] / income[absorbs].sum()
    return transfers


def _scales_deficits(policy: Policy) -> bool:
    if Deficit not in policy and RegionalDeficit not in policy:
        return False
    by_region = np.nan_to_num(policy[RegionalDeficit], nan=1.0)
    return bool(policy[Deficit] != 1 or (by_region != 1).any())


def labor_change(policy: Policy) -> Floats:
    """Return L̂. It is missing after a supply shock, which does not say how much is labor."""
    return policy[Labor] * (np.nan if Supply in policy else 1)


def policy_notices(policy: Policy, has_deficits: bool) -> list[Notice]:
    notices = []
    if Supply in policy:
        text = (
            "Welfare and wages are missing: a supply shock does not say whether productivity "
            "or labor changed. Shock one of those to get them."
        )
        notices.append(warning("supply-shock", text))
    notices += idle_deficit_notices(policy, has_deficits)
    moves_deficits = has_deficits and _scales_deficits(policy)
    if moves_deficits and any(instrument.axes == PAIRS for instrument in policy.values):
        remedy = 'For the gains from trade alone, use "deficits: zero".'
        if policy[Deficit] != 0:
            remedy = 'To tell them apart, set "output.attribution".'
        text = (
            "Welfare mixes the change in trade costs with the transfers that the deficit shock "
            f"changes. {remedy}"
        )
        notices.append(warning("transfers-in-welfare", text))
    return notices


def idle_deficit_notices(policy: Policy, has_deficits: bool) -> list[Notice]:
    if has_deficits or not _scales_deficits(policy):
        return []
    text = "The deficit shock has no effect: trade is balanced already."
    return [warning("idle-deficit-shock", text)]


def refuse_parted_baseline(regions: tuple[str, ...], parts: list[Indices]) -> None:
    if len(parts) > 1:
        raise ScenarioError.of(
            f"these shocks cut the world into parts: {name_parts(regions, parts)}.",
            cause="parts that do not trade have no common unit, so they make no baseline.",
            remedy='use a finite cost, or move the entries to "shocks".',
            key=("prior_shocks",),
        )
