"""What a Monte Carlo draw costs, and how good σ is: python -m benchmarks.monte_carlo"""

import warnings

import numpy as np
import pyfixest
from threadpoolctl import threadpool_limits

import gravityengine
from benchmarks.measuring import best_times, peak_bytes, verdict
from gravityengine.data.simulation import simulate_tables
from gravityengine.models.krugman.elasticity import _pairwise_slopes
from gravityengine.scenario.data import Simulation

SEEDS = 200


def study(method, errors, seeds=SEEDS):
    return gravityengine.run(
        {
            "data": {"simulate": {"errors": errors, "seed": "$seed"}},
            "costs": {
                "estimator": "ols",
                "where": "exporter != importer",
                "covariates": {"cost": "log(cif_fob)"},
            },
            "model": {
                "type": "krugman",
                "substitution_elasticity": {"estimate": method},
                "baseline": "fitted",
            },
            "solver": {"method": "newton"},
            "shocks": [{"covariate": {"cost": "log(new_cif_fob)"}}],
            "sweep": {"seed": {"start": 1, "stop": seeds, "step": 1}},
            "output": {"flows": False},
        }
    )


def main():
    flows = simulate_tables(Simulation())[0].query("exporter != importer")
    formula = "log(value) ~ log(cif_fob) | exporter + importer"
    ours, theirs = best_times(
        lambda: study("flow_ratios", "uncorrelated", 50),
        lambda: [pyfixest.feols(formula, flows, vcov="hetero", lean=True) for _ in range(50)],
        repeats=2,
    )
    print(
        f"A draw takes {20 * ours:.1f} ms, and a pyfixest fit {20 * theirs:.1f} ms "
        f"({verdict(ours < theirs)})."
    )
    for regions in (500, 1000, 2000):
        points = np.random.default_rng(0).normal(size=(2, regions))

        def median(points=points):
            return np.median(_pairwise_slopes(*points))

        seconds, peak = best_times(median, repeats=2)[0], peak_bytes(median)
        print(
            f"Method 3, {regions} regions: {1e9 * seconds / regions**2:.0f} ns and "
            f"{peak / regions**2:.0f} bytes a pair."
        )
    for method, seeds in (("flow_ratios", SEEDS), ("structural", 50)):
        for errors in ("pair", "uncorrelated", "correlated"):
            sigma = study(method, errors, seeds)["estimated_substitution_elasticity"]
            print(
                f"{method}, {errors} errors: mean {sigma.mean():.2f}, standard deviation "
                f"{sigma.std():.2f}; {int(sigma.isnull().sum())} of {seeds} seeds failed."
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        main()
