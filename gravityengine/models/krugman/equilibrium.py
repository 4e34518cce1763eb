"""The CES equilibrium, with the paper's own equations in IPOPT as the first method."""

from gravityengine.arrays import Floats
from gravityengine.models.ces.equilibrium import CesSystem, Solution
from gravityengine.models.ces.experiment import Experiment
from gravityengine.models.driver import Found, credit_ipopt
from gravityengine.solvers.search import Search

IPOPT_ERROR = 1e-6
"""IPOPT's log wages may be this far from the verified ones."""


class KrugmanSystem(CesSystem):
    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment)
        self.methods = ("ipopt", *self.methods)

    def clears_at_origin(self) -> bool:
        """Keep any start: without one, the solve would go through IPOPT."""
        return False

    def clear(self, method: str, start: Floats, search: Search) -> Found[Solution]:
        if method != "ipopt":
            return super().clear(method, start, search)
        # Pyomo is slow to import, and the other methods do without it.
        from gravityengine.models.krugman.statement import solve_wages

        log_wages, optimum = solve_wages(self.experiment.world)
        search.spend(optimum.iterate.iterations, optimum.error)
        # The shared equations verify IPOPT's answer, and sharpen it where trade is nearly nil.
        found = super().clear(self.methods[-1], log_wages, search)
        return credit_ipopt(found, log_wages, optimum.route, within=IPOPT_ERROR)
