"""Finds and verifies a multi-sector equilibrium, or says why there is none."""

from dataclasses import replace
from functools import partial

import numpy as np

from gravityengine.arrays import Floats
from gravityengine.errors import EquilibriumError
from gravityengine.models.driver import Found, System, find_equilibrium
from gravityengine.models.multisector import limits
from gravityengine.models.multisector.experiment import Experiment
from gravityengine.models.multisector.markets import Markets
from gravityengine.models.multisector.solution import Solution
from gravityengine.models.multisector.state import Elasticities
from gravityengine.models.multisector.steps import preconditioner
from gravityengine.scenario.sections.model import Solver
from gravityengine.solvers.fixed_point import anderson
from gravityengine.solvers.search import NotConvergedError, Search

LONGEST_STEP = 0.5


class _System(System[Solution]):
    """`path` holds the last two fractions of the shock that were solved, with their markets."""

    methods = ("anderson",)
    margin = 4

    def __init__(
        self, experiment: Experiment, fraction: float = 1, path: limits.Path | None = None
    ) -> None:
        self.experiment = experiment
        self.fraction = fraction
        self.path = [] if path is None else path
        self.origin = experiment.start()
        self.must_walk = experiment.may_tip and fraction == 1
        self.has_deficits = bool(experiment.deficits.any())

    def scaled(self, fraction: float) -> "_System":
        return _System(self.experiment.scaled(fraction), fraction, self.path)

    def clear(self, method: str, start: Floats, search: Search) -> Found[Solution]:
        if self.must_walk and not self.path:
            raise NotConvergedError("one long step could reach another equilibrium", np.inf)
        markets = clear_markets(Markets(self.experiment, start), search)
        if self.experiment.may_tip and limits.has_leapt(start, markets):
            raise NotConvergedError("one long step could reach another equilibrium", np.inf)
        limits.refuse_negative(markets)
        earlier = [point for point in self.path if point[0] < self.fraction]
        self.path[:] = [*earlier[-1:], (self.fraction, markets)]
        solution = Solution(markets)
        return Found(solution, markets.x, solution.residual, method)

    def clears_at_origin(self) -> bool:
        return Markets(self.experiment, self.origin).error < self.tolerance

    def diagnosis(self) -> EquilibriumError | None:
        baseline = Markets(self.experiment.scaled(0), self.origin)
        return limits.end_of_path([(0, baseline), *self.path])


def clear_markets(markets: Markets, search: Search) -> Markets:
    if markets.error == np.inf:
        raise NotConvergedError("some region's trade cannot balance", markets.error)
    if search.is_done(markets):
        return markets
    evaluate = partial(Markets, markets.experiment)
    step = preconditioner(markets).step
    return anderson(evaluate, markets, search, step=step, longest_step=LONGEST_STEP)


def solve_experiment(
    experiment: Experiment, solver: Solver, start: Floats | None = None
) -> Found[Solution]:
    with np.errstate(all="ignore"):
        limits.refuse_impossible(experiment)
    if experiment.may_tip or solver.method == "ipopt":
        # Only a walk follows the equilibrium connected to the baseline. IPOPT only chooses rates.
        solver = solver.model_copy(update={"method": "auto"})
        start = None
    return find_equilibrium(_System(experiment), solver, start)


def settle(experiment: Experiment, solver: Solver) -> Experiment:
    """Return the baseline in which the tables balance, at the experiment's deficits.

    It is solved with fixed shares and mobile labor, so that all settings start from one baseline.
    """
    plain = replace(
        experiment, elasticities=Elasticities(experiment.elasticities.trade), pools=None
    )
    try:
        settled = solve_experiment(plain, solver).answer.as_baseline()
    except EquilibriumError as error:
        (problem,) = error.problems
        message = f"the baseline cannot be solved before the shock; {problem.message}"
        remedy = problem.remedy
        if problem.key[0] not in ("solver", "data"):
            remedy = "check the use tables against the flows, and that every region sells and buys."
        raise EquilibriumError(replace(problem, message=message, remedy=remedy)) from None
    return replace(settled, elasticities=experiment.elasticities, pools=experiment.pools)
