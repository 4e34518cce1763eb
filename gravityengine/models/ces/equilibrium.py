"""Finds and verifies the equilibrium of an experiment, or says why there is none."""

from dataclasses import dataclass, replace

import numpy as np

from gravityengine.arrays import Floats, Indices
from gravityengine.errors import EquilibriumError
from gravityengine.models.accounts import Accounts
from gravityengine.models.ces.experiment import ROUNDING, Experiment
from gravityengine.models.ces.links import closed_sets
from gravityengine.models.ces.methods import clear_markets
from gravityengine.models.ces.world import Markets
from gravityengine.models.driver import Found, System, find_equilibrium
from gravityengine.models.failures import BALANCE_FIRST, negative_spending
from gravityengine.policy.policy import refuse_overflow
from gravityengine.scenario.sections.model import Solver
from gravityengine.solvers.search import NotConvergedError, Search

MOST_CORRECTIONS = 200
NEWTON_IS_FASTER_UP_TO = 100
NEWTON_IS_AFFORDABLE_UP_TO = 3_000


@dataclass(frozen=True)
class Solution:
    """Prices are new over old, and values are levels. Each part keeps its total income."""

    producer_price: Floats
    price_index: Floats
    income: Floats
    accounts: Accounts
    spending_scale: float
    parts: list[Indices]


class CesSystem(System[Solution]):
    """An experiment, in the log changes of producer prices.

    With tariffs, `experiment` is the world without them that has the same net flows. See `tariffs`.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.tariffs = experiment.tariffs
        self.experiment = _without_tariffs(experiment)
        self.parts = self.experiment.split()
        count = len(experiment.regions)
        self.origin = np.zeros(count)
        self.has_deficits = bool(experiment.new_deficits.any())
        # Near autarky a log gap has a kink where a deficit changes sign. That stops Newton's
        # method, but not the PPML loop.
        if count <= NEWTON_IS_FASTER_UP_TO:
            self.methods = ("newton",)
            self.reserves = ("geppml", "anderson")
        elif count <= NEWTON_IS_AFFORDABLE_UP_TO:
            self.methods = ("anderson", "newton")
            self.reserves = ("geppml",)
        else:
            self.methods = ("anderson",)

    @property
    def nearby_method(self) -> str:
        return "newton" if len(self.origin) <= NEWTON_IS_FASTER_UP_TO else "anderson"

    def scaled(self, fraction: float) -> "CesSystem":
        return CesSystem(self.experiment.scaled(fraction))

    def clears_at_origin(self) -> bool:
        errors = [Markets(world, self.origin[part]).error for part, world in self.parts]
        return max(errors) < self.tolerance

    def diagnosis(self) -> EquilibriumError | None:
        return _stranded_regions(self.experiment)

    def clear(self, method: str, start: Floats, search: Search) -> Found[Solution]:
        found = self._clear_parts(method, start, search)
        if self.tariffs is None:
            return found
        # Supply follows the true price index, which is known only after the solve.
        experiment = self.experiment
        assumed = np.ones(len(start))
        for _ in range(MOST_CORRECTIONS):
            correction = self.tariffs.index_correction(
                experiment.baseline, found.answer.accounts, experiment.trade_elasticity
            )
            gap = float(abs((correction / assumed) ** experiment.supply_elasticity - 1).max())
            if gap <= self.margin * search.tolerance:
                solution = replace(found.answer, price_index=found.answer.price_index * correction)
                return replace(found, answer=solution, residual=max(found.residual, gap))
            assumed = correction
            supply = experiment.supply * assumed**-experiment.supply_elasticity
            corrected = CesSystem(replace(experiment, supply=supply))
            found = corrected.clear(method, found.point, search)
        raise NotConvergedError("supply and prices did not settle", gap)

    def _clear_parts(self, method: str, start: Floats, search: Search) -> Found[Solution]:
        experiment = self.experiment
        price, price_index, income, spending, outside_demand = np.zeros((5, len(start)))
        for part, world in self.parts:
            markets = clear_markets(world, start[part], method, search)
            if (markets.spending <= 0).any():
                raise negative_spending(experiment.name(part[markets.spending <= 0]))
            level = experiment.baseline.income[part].sum() / markets.world_income
            price[part] = level * np.exp(markets.x)
            price_index[part] = level * np.exp(markets.log_price_index)
            income[part] = level * markets.income
            spending[part] = level * markets.spending
            if not world.spends_deficits:
                outside_demand[part] = level * markets.deficit

        accounts = _accounts_at(experiment, price, price_index, spending)
        solution = Solution(
            producer_price=price,
            price_index=price_index,
            income=income,
            accounts=accounts,
            spending_scale=float(markets.spending_scale) if len(self.parts) == 1 else np.nan,
            parts=[part for part, _ in self.parts],
        )
        residual = accounts.residual(income, spending, outside_demand)
        return Found(solution, np.log(price), residual, method)


def solve_experiment(
    experiment: Experiment, solver: Solver, start: Floats | None = None
) -> Found[Solution]:
    return find_equilibrium(CesSystem(experiment), solver, start)


def _without_tariffs(experiment: Experiment) -> Experiment:
    if experiment.tariffs is None:
        return experiment
    with np.errstate(over="ignore", invalid="ignore"):
        access = experiment.tariffs.access(experiment.trade_elasticity)
        if experiment.access is not None:
            access = access * experiment.access
    refuse_overflow(access)
    return replace(experiment, access=access, tariffs=None)


def balance_trade(experiment: Experiment, solver: Solver) -> Accounts:
    """Return the baseline that results when every deficit is closed."""
    closing = replace(experiment, is_additive=True, deficit_scale=0.0)
    try:
        return solve_experiment(closing, solver).answer.accounts
    except EquilibriumError as error:
        (problem,) = error.problems
        if problem.key == ("shocks",):
            problem = replace(problem, remedy="add the missing flows, or keep the deficits.")
        message = f"trade cannot be balanced before the shock; {problem.message}"
        raise EquilibriumError(
            replace(problem, message=message, key=("model", "deficits"))
        ) from None


def is_balanced(accounts: Accounts) -> bool:
    trade = accounts.imports + accounts.exports
    return bool((abs(accounts.imports - accounts.exports) <= ROUNDING * trade).all())


def _accounts_at(
    experiment: Experiment, price: Floats, price_index: Floats, spending: Floats
) -> Accounts:
    """Recompute every flow from the prices that will be reported.

    X'_ij = X_ij B_ij (p_i / P_j)^-θ E'_j / E_j, with axes [exporter, importer].
    """
    world = experiment.world
    exporter_term = price**-world.trade_elasticity
    importer_term = price_index**world.trade_elasticity * spending / world.old_spending
    flows = world.foreign * exporter_term[:, np.newaxis]
    flows *= importer_term
    ones = np.ones(len(price))
    totals = flows @ ones, ones @ flows
    np.fill_diagonal(flows, world.home * exporter_term * importer_term)
    return Accounts(flows, totals)


def _stranded_regions(experiment: Experiment) -> EquilibriumError | None:
    """Look for regions whose trade can only go one way, and whose deficit does not allow that."""
    world = experiment.world
    deficits = world.deficit_shares + world.excess_spending * world.supply / world.supply.sum()
    sells_to = world.foreign > 0
    found = [
        (len(stranded), f"{experiment.name(stranded)} {fault}")
        for arrows, sign, fault in (
            (sells_to, 1, "can import but not export, and no deficit pays for the imports"),
            (sells_to.T, -1, "can export but not import, and no surplus absorbs the earnings"),
        )
        for stranded in closed_sets(arrows)
        if np.delete(arrows[:, stranded], stranded, axis=0).any()
        and sign * deficits[stranded].sum() <= 0
    ]
    if not found:
        return None
    return EquilibriumError.of(
        f"no equilibrium: {min(found)[1]}.",
        remedy=f"use a finite cost, or stop trade both ways and {BALANCE_FIRST}.",
        key=("shocks",),
    )
