"""The conditional and the full equilibrium of 69 countries, beside gegravity.

Both sides start from a DataFrame and known coefficients, and remove all borders. gegravity defines
its full equilibrium differently, so only the conditional price indices are compared.
"""

import contextlib
import io
from importlib.util import find_spec

import numpy as np
import pandas as pd

from benchmarks.estimation import cross_section
from benchmarks.measuring import Row, compare

COEFFICIENTS = {"LN_DIST": -0.79128791, "CNTG": 0.67364557, "BRDR": -2.47445046}
SIGMA, REFERENCE = 7, "DEU"


def engine():
    import gravityengine

    covariates = {name: {"expression": name, "coefficient": x} for name, x in COEFFICIENTS.items()}
    scenario = {
        "data": {"flows": {"frame": cross_section(), "columns": {"value": "trade"}}},
        "costs": {"covariates": covariates},
        "model": {
            "type": "armington",
            "substitution_elasticity": SIGMA,
            "reference": REFERENCE,
            "baseline": "fitted",
        },
        "shocks": [{"covariate": {"BRDR": 0}}],
        "sweep": {"model.equilibrium": ["conditional", "full"]},
    }
    return lambda: 1 + gravityengine.run(scenario)["price_index_pct"].to_numpy()[0] / 100


def peer():
    import gegravity

    frame = cross_section().astype({"year": int, "trade": float})
    frame["output"] = frame.groupby("exporter")["trade"].transform("sum")
    frame["spending"] = frame.groupby("importer")["trade"].transform("sum")
    coefficients = pd.DataFrame({"name": [*COEFFICIENTS], "value": [*COEFFICIENTS.values()]})

    def work():
        with contextlib.redirect_stdout(io.StringIO()):
            baseline = gegravity.BaselineData(
                frame, trade_var_name="trade", expend_var_name="spending", output_var_name="output"
            )
            costs = gegravity.CostCoeffs(coefficients, identifier_col="name", coeff_col="value")
            model = gegravity.OneSectorGE(
                baseline,
                "2006",
                REFERENCE,
                sigma=SIGMA,
                cost_variables=[*COEFFICIENTS],
                cost_coeff_values=costs,
                quiet=True,
            )
            model.build_baseline(omr_rescale=1e4)  # Smaller ones fail, or give wrong answers.
            model.define_experiment(model.baseline_data.assign(BRDR=0.0))
            model.simulate()
        countries = (model.country_set[code] for code in sorted(model.country_set))
        return np.array([country.conditional_imr / country.baseline_imr for country in countries])

    return work


def rows():
    name = "Conditional and full equilibrium, 69 countries"
    if find_spec("gegravity"):
        yield compare(name, "gegravity", engine, peer, target=100, repeats=2, tolerance=1e-5)
    else:
        yield Row(name, "gegravity", "not measured: it is not installed")
