"""Anderson, Larch and Yotov's tables, and the figures of the Advanced Guide."""

import numpy as np
import pandas as pd
import pytest

import gravityengine
from tests.support import ROOT, published

SCENARIOS = ROOT / "scenarios" / "replications"
KEYS = ["table", "experiment", "baseline", "equilibrium"]


def run_column(table, experiment, baseline, equilibrium, method):
    path = SCENARIOS / f"geppml_table{table.lower()}.yaml"
    results = gravityengine.run(path, set={"solver.method": method})
    cell = {"experiment": experiment, "equilibrium": equilibrium}
    return results.sel({name: label for name, label in cell.items() if name in results.dims})


def assert_tables_match(expected, points, method="auto"):
    for keys, rows in expected.groupby(KEYS):
        results = run_column(*keys, method).sel(region=rows["region"].tolist())
        for name, column in rows.drop(columns=[*KEYS, "region"]).dropna(axis=1).items():
            np.testing.assert_allclose(results[name], column, 0, points, err_msg=f"{keys} {name}")


@pytest.mark.parametrize("method", ["newton", "geppml", "iteration"])
def test_all_four_tables_match_an_independent_solver(real_data, method):
    expected = pd.read_csv(real_data("geppml/expected/tables_reference.csv"))
    assert len(expected) == 8 * 41
    assert_tables_match(expected, 1e-4, method)


def test_the_published_conditional_columns_match_to_rounding(real_data):
    real_data("geppml")
    assert_tables_match(published("geppml_tables").query("equilibrium == 'conditional'"), 0.005)


@pytest.mark.parametrize(
    ("scenario", "dataset", "coefficients"),
    [
        ("geppml_table1", "geppml", [-0.94845528, 0.47825651, -1.5545518]),
        ("geppml_table3", "geppml", [-0.945038, 0.470881, -1.561615, -1.489755]),
        ("agtpa_borders", "agtpa", [-0.79128791, 0.67364557, -2.47445046]),
    ],
)
def test_the_published_coefficients_match(real_data, scenario, dataset, coefficients):
    real_data(dataset)
    found = gravityengine.run(SCENARIOS / f"{scenario}.yaml")["coefficient"]
    np.testing.assert_allclose(
        found.squeeze().values.reshape(-1, len(coefficients))[0], coefficients, 0, 1e-6
    )


def test_the_guides_border_removal_matches(real_data):
    real_data("agtpa")
    expected = published("agtpa_no_borders_conditional")
    found = gravityengine.run(SCENARIOS / "agtpa_borders.yaml")["exports_pct"]
    # The guide's Stata code keeps fitted flows in single precision, with seven digits.
    np.testing.assert_allclose(
        100 + found.sel(region=expected["region"].tolist()), 100 + expected["exports_pct"], 1e-6
    )


def test_the_guides_panel_estimates_match(real_data):
    real_data("agtpa")
    results = gravityengine.run(SCENARIOS / "agtpa_nafta.yaml")
    assert results["coefficient"].sel(covariate="agreement") == pytest.approx(0.5571853, abs=1e-6)
    assert (results["observations"], results["predicted_pair_effects"]) == (28_482, 14)
    results = gravityengine.run(SCENARIOS / "agtpa_nafta.yaml", set={"costs.years": "all"})
    assert results["coefficient"].sel(covariate="agreement") == pytest.approx(0.54738644, abs=1e-6)
