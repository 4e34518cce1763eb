"""A long sweep starts its cases from a curve through a few of them."""

import numpy as np
import pytest
import xarray as xr

import gravityengine
from gravityengine.engine.jobs import anchors
from tests.sectors import World, scenario

RATES = np.linspace(0, 0.4, 27).round(4).tolist()


def sweep(shock, **more):
    return scenario(World.random(), [shock]) | {"sweep": {**more, "rate": RATES}}


def from_the_baseline(swept):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(anchors, "CASES_AN_ANCHOR", 1000)
        return gravityengine.run(swept)


def test_a_smooth_sweep_finds_the_same_equilibria_in_far_fewer_iterations():
    swept = sweep({"tariff_change": "$rate", "to": "$buyer"}, buyer=["R0", "R3"])
    found, cold = gravityengine.run(swept), from_the_baseline(swept)
    xr.testing.assert_allclose(found["welfare_pct"], cold["welfare_pct"], rtol=0, atol=1e-9)
    assert (found["iterations"].sum("rate") < cold["iterations"].sum("rate") / 2).all()


def one_sector(model, shock, **more):
    return {
        "data": {"dataset": "example", "year": 2020},
        "model": model,
        "shocks": [shock],
        "sweep": {"size": (np.arange(-30, 71) / 100).tolist()},
        **more,
    }


UNIVERSAL = {"type": "universal", "trade_elasticity": 5, "supply_elasticity": 1.2}
ARMINGTON = {"type": "armington", "substitution_elasticity": 6}
DEAL = {"partial_effect": "$size", "from": "USA", "to": ["CHN", "DEU"]}


@pytest.mark.parametrize(
    ("model", "shock"),
    [
        (UNIVERSAL, DEAL),
        (ARMINGTON, {"tariff": "$size", "to": "USA"}),
        (ARMINGTON | {"equilibrium": "conditional"}, DEAL),
    ],
)
def test_a_long_sweep_of_one_sector_needs_hardly_any_iterations(model, shock):
    swept = one_sector(model, shock)
    found, cold = gravityengine.run(swept), from_the_baseline(swept)
    for name in ("welfare_pct", "flow_pct"):
        xr.testing.assert_allclose(found[name], cold[name], rtol=0, atol=1e-8)
    assert found["iterations"].sum() < cold["iterations"].sum() / 3
    xr.testing.assert_equal(found.sel(size=0), cold.sel(size=0))


def test_the_papers_iteration_always_starts_from_the_baseline():
    swept = one_sector(UNIVERSAL, DEAL, solver={"method": "$way", "tolerance": 1e-4})
    swept["sweep"] = {"way": ["iteration", "newton"], **swept["sweep"]}
    found, cold = gravityengine.run(swept), from_the_baseline(swept)
    xr.testing.assert_equal(found.sel(way="iteration"), cold.sel(way="iteration"))
    assert found["iterations"][1].sum() < cold["iterations"][1].sum()


def test_a_sweep_with_a_kink_starts_every_case_from_the_baseline():
    swept = sweep({"tariff_change": "max(${rate} - 0.25, 0)", "to": "R0"})
    xr.testing.assert_equal(gravityengine.run(swept), from_the_baseline(swept))


def test_no_shock_in_the_middle_of_a_sweep_is_the_baseline_to_the_last_digit():
    swept = sweep({"tariff_change": f"${{rate}} - {RATES[9]}", "to": "R0"})
    found, cold = gravityengine.run(swept), from_the_baseline(swept)
    assert found["iterations"].sum() < cold["iterations"].sum()
    xr.testing.assert_equal(found.isel(rate=9), cold.isel(rate=9))


def test_an_anchor_that_fails_leaves_the_other_cases_alone():
    swept = sweep({"tariff_change": "$rate", "to": "R0"}, **{"solver.max_iterations": [1, 200]})
    found = gravityengine.run(swept)
    assert found.attrs["failed_cases"] == len(RATES) - 1
    assert np.isfinite(found["welfare_pct"][1]).all()
