import gravityengine
from tests.support import command


def test_compare_shows_the_settings_and_the_largest_gaps(project):
    first = gravityengine.run("s.yaml", output="a")
    second = gravityengine.run("s.yaml", output="b", set={"model.trade_elasticity": 8})
    status, printed = command("compare", "a/s", "b/s")
    rows = {line.split()[0]: line.split()[1:] for line in printed.splitlines() if line.strip()}
    gap = second["welfare_pct"] - first["welfare_pct"]
    region = abs(gap).idxmax().item()
    assert (status, rows["model.trade_elasticity"]) == (0, ["4.0", "8.0"])
    assert (rows["welfare_pct"][0], rows["welfare_pct"][3]) == (region, f"{gap.loc[region]:.6g}")
    assert "baseline_flow" not in rows
    assert "none differ" in command("compare", "a/s", "a/s")[1]


def test_compare_names_what_only_one_side_has(project):
    gravityengine.run("s.yaml", output="a", set={"sweep": {"model.trade_elasticity": [2, 4]}})
    gravityengine.run(
        "s.yaml", output="b", set={"data.flows.where": '"CHL" not in [exporter, importer]'}
    )
    printed = command("compare", "a/s", "b/s")[1]
    assert "Only A has the dimensions trade_elasticity" in printed
    assert "Only A has the region labels CHL" in printed


def test_compare_sees_a_parameter_that_only_a_later_case_uses(project):
    sweep = {"k": {"cases": {"a": {}, "b": {"shocks.0.trade_cost": "$cost"}}}}
    for folder, cost in (("a", 2), ("b", 3)):
        gravityengine.run("s.yaml", output=folder, set={"sweep": sweep, "cost": cost})
    assert "parameters.cost" in command("compare", "a/s", "b/s")[1]
