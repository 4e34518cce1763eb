"""How often 95% intervals cover the truth: python -m benchmarks.coverage [STUDIES]

Each study simulates a cross-section from known coefficients, with Gamma noise whose spread falls
from 40% of the smallest flows to 10% of the largest. It estimates them by PPML, and extends an
agreement to all of one region's imports. The truth is that shock, at the true coefficient, on the
same observed flows.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from loky import get_reusable_executor

import gravityengine

TRUTH = {"log(km)": -1.0, "exporter != importer": -2.0, "deal": 0.4}
METHODS = ("pairs", "residuals", "parametric")


def simulate(seed, regions):
    random = np.random.default_rng(seed)
    east, north = random.uniform(size=(2, regions))
    km = 0.05 + np.hypot(east[:, None] - east, north[:, None] - north)
    border = 1 - np.eye(regions)
    signed = np.triu(random.uniform(size=km.shape) < 0.3, 1)
    deal = 1.0 * (signed | signed.T)
    size = random.normal(0, 1, regions)
    index = (
        size[:, None]
        + size
        + sum(b * x for b, x in zip(TRUTH.values(), (np.log(km), border, deal), strict=True))
    )
    spread = np.interp(index, [index.min(), index.max()], [0.4, 0.1])
    value = np.exp(index) * random.gamma(spread**-2, spread**2)
    exporter, importer = np.indices(km.shape)
    columns = {"exporter": exporter, "importer": importer, "value": value, "km": km, "deal": deal}
    return pd.DataFrame({name: column.ravel() for name, column in columns.items()})


def covered(seed, method, regions=40, draws=199):
    """Tell whether one study's intervals hold the coefficient, and the region's welfare effect."""
    common = {
        "data": {"flows": {"frame": simulate(seed, regions)}},
        "model": {"type": "universal", "trade_elasticity": 4},
        "output": {"flows": False},
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gravityengine.GravityEngineWarning)
        true_shock = {"partial_effect": f"{TRUTH['deal']} * (1 - deal)", "to": 0}
        truth = gravityengine.run({**common, "shocks": [true_shock]})["welfare_pct"].loc["0"]
        found = gravityengine.run(
            {
                **common,
                "costs": {"covariates": {name: name for name in TRUTH}},
                "shocks": [{"covariate": {"deal": 1}, "to": 0}],
                "uncertainty": {"bootstrap": draws, "seed": seed, "method": method},
            }
        )
    welfare, true_values = found.sel(region="0"), np.array(list(TRUTH.values()))
    holds = (found["coefficient_lower"] <= true_values) & (
        true_values <= found["coefficient_upper"]
    )
    return {
        "welfare": bool(welfare["welfare_pct_lower"] <= truth <= welfare["welfare_pct_upper"]),
        **dict(zip(TRUTH, holds.to_numpy().tolist(), strict=True)),
    }


def main(studies):
    pool = get_reusable_executor()
    print(
        f"Coverage in percent over {studies} studies, give or take "
        f"{100 * (0.0475 / studies) ** 0.5:.1f}:"
    )
    rates = {
        method: 100 * pd.DataFrame(pool.map(covered, range(studies), [method] * studies)).mean()
        for method in METHODS
    }
    print(pd.DataFrame(rates).T.round(1))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
