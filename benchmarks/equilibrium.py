"""The universal model's solver beside the paper's iteration: python -m benchmarks.equilibrium

Both sides start from the flows and B, and end with the counterfactual flows at the same residual.
The paper's iteration is told beforehand how many rounds that takes, so it checks nothing.
"""

from dataclasses import replace
from itertools import count

import numpy as np
from threadpoolctl import threadpool_limits

import gravityengine
from benchmarks.measuring import best_times, peak_bytes, verdict
from gravityengine.models.ces import counterfactual
from gravityengine.models.ces.baseline_flows import StartingFlows
from gravityengine.models.ces.equilibrium import solve_experiment
from gravityengine.models.interface import Shock
from gravityengine.models.numeraire import Numeraire
from gravityengine.scenario.model import Solver

THETA, PSI = 5.03, 1.24
SOLVER = Solver(tolerance=1e-10)


def as_printed(weights, vector):
    """The paper's rowsum of an element-wise product."""
    return (weights * vector).sum(axis=1)


class PaperIteration:
    """The default algorithm of Campos, Reggio and Timini, section 2.5.

    Its constant matrices are formed once. `row_sums` is `as_printed`, or the faster `np.dot`.
    """

    def __init__(self, flows, access, row_sums):
        self.income, self.spending = flows.sum(axis=1), flows.sum(axis=0)
        self.weights, self.row_sums = flows * access, row_sums
        self.price, self.index = np.ones(len(flows)), np.ones(len(flows))

    def markets(self):
        income = self.income * self.price ** (1 + PSI) / self.index**PSI
        spending = income + self.spending - self.income
        spending *= self.income.sum() / spending.sum()
        return income, self.index**THETA * spending / self.spending

    def advance(self):
        sales = self.row_sums(self.weights, self.markets()[1])
        self.price = (self.index**PSI * sales / self.income) ** (1 / (1 + THETA + PSI))
        offers = self.row_sums(self.weights.T, self.price**-THETA)
        self.index = (offers / self.spending) ** (-1 / THETA)

    def residual(self):
        income, demand = self.markets()
        return abs(self.price**-THETA * (self.weights @ demand) / income - 1).max()


def paper_rounds_needed(flows, access):
    iteration = PaperIteration(flows, access, np.dot)
    for rounds in count(1):
        iteration.advance()
        if iteration.residual() <= SOLVER.tolerance:
            return rounds
    raise AssertionError


def solve_as_paper(flows, access, rounds, row_sums):
    iteration = PaperIteration(flows, access, row_sums)
    for _ in range(rounds):
        iteration.advance()
    return iteration.price[:, None] ** -THETA * iteration.weights * iteration.markets()[1]


def solve_as_engine(flows, access):
    baseline = counterfactual.calibrate(
        ("",) * len(flows),
        StartingFlows(flows),
        trade_elasticity=THETA,
        supply_elasticity=PSI,
        deficit_rule="additive",
        numeraire=Numeraire(),
        solver=SOLVER,
    )
    return baseline, solve_experiment(replace(baseline.at_rest, access=access), SOLVER)


def nafta():
    results = gravityengine.run("scenarios/replications/nafta.yaml")
    is_member = results["region"].isin(["CAN", "MEX", "USA"]).to_numpy()
    return results["baseline_flow"].to_numpy(), agreement(is_member)


def agreement(is_member):
    access = np.where(np.outer(is_member, is_member), np.exp(0.5), 1.0)
    np.fill_diagonal(access, 1)
    return access


def simulated_world(size, home_share=0.8):
    """Regions scattered on a plane, with a distance elasticity of -1. A tenth sign a deal."""
    random = np.random.default_rng(1)
    east, north = random.uniform(size=(2, size))
    mass = random.lognormal(0, 1, size)
    flows = np.outer(mass, mass) / (0.01 + np.hypot(east[:, None] - east, north[:, None] - north))
    flows *= random.lognormal(0, 0.3, (size, size))
    np.fill_diagonal(flows, 0)
    home = random.normal(home_share, 0.03, size)
    np.fill_diagonal(flows, flows.sum(axis=0) * home / (1 - home))
    return flows, agreement(east < 0.1)


def compare(name, flows, access, target, repeats):
    rounds = paper_rounds_needed(flows, access)
    baseline, solution = solve_as_engine(flows, access)
    expected = solve_as_paper(flows, access, rounds, np.dot)
    np.testing.assert_allclose(solution.accounts.flows, expected, rtol=1e-6)
    printed, tuned, engine, variables = best_times(
        lambda: solve_as_paper(flows, access, rounds, as_printed),
        lambda: solve_as_paper(flows, access, rounds, np.dot),
        lambda: solve_as_engine(flows, access),
        lambda: counterfactual.report(baseline, Shock(), solution),
        repeats=repeats,
    )
    print(
        f"{name}: {solution.method}, {solution.iterations} iterations, {1000 * engine:.2f} ms "
        f"(the result variables take another {1000 * variables:.2f} ms)."
    )
    for form, time in (("as printed", printed), ("with matrix-vector products", tuned)):
        print(
            f"  {time / engine:.1f}x faster than the paper's {rounds} rounds {form} "
            f"(target {target}x, {verdict(time / engine >= target)})."
        )


def main():
    compare("NAFTA, 76 regions", *nafta(), target=5, repeats=200)
    flows, access = simulated_world(3000)
    compare("Simulated, 3,000 regions", flows, access, target=15, repeats=3)
    arrays = 2 + peak_bytes(lambda: solve_as_engine(flows, access)) / flows.nbytes
    print(
        f"  The solve holds {arrays:.1f} N x N arrays, with its two inputs "
        f"(target 6, {verdict(arrays <= 6)})."
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
