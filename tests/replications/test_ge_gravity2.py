"""The three examples of Campos, Reggio and Timini."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gravityengine
from tests.support import ROOT, published, refusal

SCENARIOS = ROOT / "scenarios" / "replications"


@pytest.fixture
def expected(real_data):
    real_data("ge_gravity2/ge_gravity2_example_data.dta")
    return lambda name: pd.read_csv(real_data(f"ge_gravity2/expected/{name}.csv"))


def assert_matches(results, table, points):
    for name, column in table.set_index("region").items():
        found = results[name].sel(region=list(column.index))
        np.testing.assert_allclose(found, column, atol=points, rtol=0, err_msg=name)


@pytest.mark.parametrize("name", ["nafta", "china"])
def test_the_published_table_matches_to_its_rounding(real_data, name):
    real_data("ge_gravity2")
    table = published(f"ge_gravity2_{name}")
    assert_matches(gravityengine.run(SCENARIOS / f"{name}.yaml"), table, 0.0005)


@pytest.mark.parametrize("method", ["newton", "anderson", "iteration"])
@pytest.mark.parametrize("rule", ["additive", "universal", "multiplicative"])
def test_nafta_matches_an_independent_solver(expected, rule, method):
    table = expected("nafta_reference").query("deficits == @rule").drop(columns="deficits")
    settings = {"model.deficits": rule, "solver.method": method}
    assert len(table) == 76
    assert_matches(gravityengine.run(SCENARIOS / "nafta.yaml", set=settings), table, 1e-5)


def test_spain_matches_the_published_listing(real_data):
    real_data("ge_gravity2")
    listing = published("ge_gravity2_spain").set_index(["year", "supply_elasticity"]).to_xarray()
    found = gravityengine.run(SCENARIOS / "spain.yaml")["welfare_pct"].sel(region="ESP", drop=True)
    # Stata rounded the welfare ratio to single precision, whose steps are 6e-8, before listing.
    xr.testing.assert_allclose(found, listing["welfare_pct"], rtol=0, atol=6e-6)


def test_much_higher_costs_leave_a_surplus_country_no_spending(expected):
    shocks = {"shocks": [{"trade_cost": 10}]}
    message = refusal(SCENARIOS / "nafta.yaml", gravityengine.EquilibriumError, set=shocks)
    assert "spending would be negative in" in message
