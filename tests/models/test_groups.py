import numpy as np
import pytest

import gravityengine
from tests.support import long_table, random_flows, refusal

A, B = ["R0", "R1"], ["R2", "R3", "R5"]
SCENARIO = {
    "data": {"flows": {"frame": long_table(random_flows())}, "groups": {"A": A, "B": B}},
    "model": {"type": "universal", "trade_elasticity": 4, "numeraire": {"price_index": "R4"}},
    "shocks": [{"trade_cost": 0.8, "from": "A", "to": "B"}],
    "output": {"groups": ["B", "A"]},
}


def test_groups_total_and_average_their_members():
    results = gravityengine.run(SCENARIO)
    assert list(results["group"]) == ["B", "A", "world"]
    group, members = results.sel(group="B"), results.sel(region=B)
    expected = np.average(members["welfare_pct"], weights=members["baseline_spending"])
    assert group["group_welfare_pct"] == pytest.approx(expected)
    assert group["group_mean_welfare_pct"] == pytest.approx(members["welfare_pct"].mean().item())
    growth = (members["counterfactual_income"].sum() / members["baseline_income"].sum()).item()
    assert group["group_income_pct"] == pytest.approx(100 * (growth - 1))

    across, pairs = (
        results.sel(exporter_group="A", importer_group="B"),
        results.sel(exporter=A, importer=B),
    )
    assert across["group_counterfactual_flow"] == pytest.approx(
        pairs["counterfactual_flow"].sum().item()
    )
    assert across["group_mean_scaled_flow_pct"] == pytest.approx(
        pairs["scaled_flow_pct"].mean().item()
    )
    world = results.sel(group="world", exporter_group="world", importer_group="world")
    assert world["group_flow_pct"] == pytest.approx(world["group_exports_pct"].item())


def test_the_border_effect_compares_trade_inside_with_imports():
    results = gravityengine.run(SCENARIO)

    def inside_over_imports(name):
        flows = results[name].sel(importer=B).where(results["exporter"] != results["importer"])
        return (flows.sel(exporter=B).sum() / flows.drop_sel(exporter=B).sum()).item()

    expected = inside_over_imports("baseline_flow") / inside_over_imports("counterfactual_flow")
    assert results["border_effect"].sel(group="B") == pytest.approx(expected)
    assert expected > 1


def test_groups_get_intervals_and_survive_without_the_flows(tmp_path):
    settings = {
        "output.flows": False,
        "uncertainty": {"bootstrap": 9, "standard_errors": {"model.trade_elasticity": 0.3}},
    }
    results = gravityengine.run(SCENARIO, set=settings, output=tmp_path)
    assert (results["group_flow_pct_se"] > 0).all()
    assert "border_effect_upper" in (tmp_path / "scenario" / "groups.csv").read_text()


def test_an_unknown_group_is_refused():
    assert 'no group "C"' in refusal(SCENARIO, set={"output.groups": ["C"]})
