"""Bergstrand, Egger and Larch's Tables 1 and 2, where the public copy of the data allows it."""

import numpy as np
import pytest

import gravityengine
from tests.support import ROOT, refusal

SCENARIOS = ROOT / "scenarios" / "replications"


@pytest.mark.parametrize(
    ("table", "column", "published"),
    [
        (1, "fixed_effects", {"distance": -1.252, "border": -1.551}),
        (1, "ols", {"distance": -1.057, "border": -0.714}),
        (2, "ols", {"distance": -1.058, "from_us": -0.540, "from_canada": -0.891}),
    ],
)
def test_the_published_coefficients_match_to_three_decimals(real_data, table, column, published):
    real_data("avw2003")
    results = gravityengine.run(SCENARIOS / f"krugman_table{table}.yaml")
    found = results["coefficient"].sel(column=column, covariate=list(published))
    np.testing.assert_allclose(found, list(published.values()), rtol=0, atol=0.0005)
    assert (results["observations"] == 1511).all()


def test_flow_ratios_give_no_usable_sigma_on_this_copy(real_data):
    real_data("avw2003")
    model = {"type": "krugman", "substitution_elasticity": {"estimate": "flow_ratios"}}
    settings = {"sweep": None, "model": model}
    message = refusal(
        SCENARIOS / "krugman_table1.yaml", gravityengine.EstimationError, set=settings
    )
    assert "the estimate of σ is 0.9" in message


def test_the_structural_sigma_is_where_a_grid_finds_the_best_fit(real_data):
    """Fixed-point solves on a grid of σ fit best between 1.05 and 1.5, far from the usual start."""
    real_data("avw2003")
    model = {"type": "krugman", "substitution_elasticity": {"estimate": "structural"}}
    settings = {"sweep": None, "shocks": [], "model": model}
    results = gravityengine.run(SCENARIOS / "krugman_table1.yaml", set=settings)
    assert 1.05 < results["estimated_substitution_elasticity"] < 1.5
