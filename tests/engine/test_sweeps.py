import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gravityengine
from gravityengine.estimation import estimator
from tests.support import FLOWS_CSV, SCENARIO, command, random_panel, refusal, write_scenario

ESTIMATED = """\
parameters: {size: 1}
data: {flows: {path: flows.csv}, year: 2001}
costs: {covariates: {km: log(km), deal: deal}}
model: {type: armington, substitution_elasticity: 5}
shocks:
  - {covariate: {deal: $size}, to: R1}
"""


def assert_cell_equals(sweep, cell, alone):
    found = sweep.sel(cell, drop=True).sel({name: alone[name] for name in alone.coords})
    for name, expected in alone.items():
        if expected.dtype.kind in "OU":
            assert found[name].values.tolist() == expected.values.tolist()
        else:
            np.testing.assert_allclose(found[name], expected, 1e-9, 1e-9, err_msg=name)


def test_each_cell_equals_the_case_alone_and_cases_join_by_label(project):
    frame = random_panel(5, 2).query('year == 2001 or (exporter != "R0" and importer != "R0")')
    write_scenario(project, ESTIMATED, frame.to_csv(index=False))
    variants = {
        "plain": {},
        "wider": {"costs.covariates": {"x": "x"}, "model.baseline": "fitted"},
        "other": {"model.type": "universal", "model.trade_elasticity": 3},
    }
    alone = {
        "plain": {},
        "wider": {"costs.covariates.x": "x", "model.baseline": "fitted"},
        "other": {"model": {"type": "universal", "trade_elasticity": 3}},
    }
    sweep = {"size": [1, 0.5], "variant": {"cases": variants}, "data.year": {"each": "year"}}
    results = gravityengine.run("s.yaml", set={"sweep": sweep}, output="out")
    assert results["welfare_pct"].dims == ("size", "variant", "year", "region")
    assert results["welfare_pct"].sel(region="R0", year=2000).isnull().all()
    assert results["coefficient"].sel(covariate="x", variant="plain").isnull().all()
    for size, variant, year in pd.MultiIndex.from_product([[1, 0.5], variants, [2000, 2001]]):
        case = gravityengine.run("s.yaml", set={"size": size, "data.year": year, **alone[variant]})
        assert_cell_equals(results, {"size": size, "variant": variant, "year": year}, case)
    xr.testing.assert_equal(gravityengine.open_results("out/s"), results)
    xr.testing.assert_equal(gravityengine.run("out/s/scenario.yaml"), results)
    assert len(pd.read_csv("out/s/regions.csv")) == 12 * 5


@pytest.mark.parametrize(
    ("form", "labels"),
    [
        ({"start": 0.1, "stop": 0.4, "step": 0.1}, [0.1, 0.2, 0.3, 0.4]),
        ({"start": 3, "stop": 1, "count": 3}, [3, 2, 1]),
        ([2, float("inf")], [2, float("inf")]),
        ([1.5, "1 + km / 1000"], ["1.5", "1 + km / 1000"]),
    ],
)
def test_a_sweep_is_labelled_with_the_values_that_users_select_by(project, form, labels):
    results = gravityengine.run("s.yaml", set={"sweep": {"shocks.0.trade_cost": form}})
    assert results["trade_cost"].values.tolist() == labels


def test_each_region_covers_the_data_even_if_the_sweep_filters_it(project):
    where = '"${gone}" not in [exporter, importer]'
    settings = {"sweep.gone": {"each": "region"}, "data.flows.where": where, "shocks": []}
    income = gravityengine.run("s.yaml", set=settings)["baseline_income"]
    np.testing.assert_array_equal(income.isnull(), np.eye(3))


def test_a_table_gives_one_case_a_row(project):
    (project / "cases.csv").write_text(
        "label;cost;buyer;file\nlow;0,8;BRA;flows.csv\nhigh;1,25;CHL;b.csv\n"
    )
    (project / "b.csv").write_text(FLOWS_CSV.replace(",90,", ",70,"))
    shocks = [{"trade_cost": "$cost", "to": "$buyer"}]
    settings = {"sweep.plan": {"table": "cases.csv"}, "shocks": shocks, "data.flows.path": "$file"}
    results = gravityengine.run("s.yaml", set=settings, output="out")
    alone = {"shocks": [{"trade_cost": 1.25, "to": "CHL"}], "data.flows.path": "b.csv"}
    assert_cell_equals(results, {"plan": "high"}, gravityengine.run("s.yaml", set=alone))
    assert "cases.csv" in results.attrs["input_hashes"]
    (project / "cases.csv").write_text("label,cost,buyer,file\na,1,BRA,b.csv\nb,-1,CHL,b.csv\n")
    xr.testing.assert_equal(gravityengine.run("out/s/scenario.yaml"), results)
    assert refusal("s.yaml", set=settings).startswith("cases.csv:3")


def test_setting_a_swept_key_pins_it(project):
    settings = {"sweep": {"model.trade_elasticity": [2, 3]}, "model.trade_elasticity": 4}
    xr.testing.assert_equal(gravityengine.run("s.yaml", set=settings), gravityengine.run("s.yaml"))


def test_stages_that_cases_share_run_once(project, monkeypatch):
    write_scenario(project, ESTIMATED, random_panel(5, 3).to_csv(index=False))
    fits, run_regression = [], estimator.run_regression
    monkeypatch.setattr(estimator, "run_regression", lambda x: fits.append(x) or run_regression(x))
    sweep = {"size": [1, 2], "model.substitution_elasticity": [3, 5], "data.year": {"each": "year"}}
    gravityengine.run("s.yaml", set={"sweep": sweep})
    assert len(fits) == 3
    gravityengine.run("s.yaml", set={"sweep": sweep, "costs.years": "all"})
    assert len(fits) == 4
    sweep = {"data.year": {"each": "year"}, "costs.estimator": ["ppml", "ols", "gamma"]}
    gravityengine.run("s.yaml", set={"sweep": sweep, "costs.years": "all", "costs.where": "value"})
    assert len(fits) == 7


def test_a_listed_year_that_the_data_lacks_is_refused_before_the_run(project):
    write_scenario(project, ESTIMATED, random_panel(5, 3).to_csv(index=False))
    assert "no year 1999" in refusal("s.yaml", set={"sweep": {"data.year": [2001, 1999]}})


def test_a_failed_case_is_missing_with_its_reason_and_the_status_is_3(project):
    arguments = ("run", "s.yaml", "--set", "sweep={solver.max_iterations: [1, 50]}")
    for _ in range(2):
        status, printed = command(*arguments)
        assert (status, "1 of 2 cases failed" in printed) == (3, True)
    results = gravityengine.open_results("outputs/s")
    assert results["converged"].values.tolist() == [False, True]
    assert results["welfare_pct"].isnull().all("region").values.tolist() == [True, False]
    assert "iteration limit" in results["failure"].values[0]
    assert results["failure"].values[1] == ""


def test_if_every_case_fails_nothing_is_stored(project):
    sweep = {"sweep": {"solver.max_iterations": [1, 2]}}
    assert "iteration limit" in refusal(
        "s.yaml", gravityengine.EquilibriumError, set=sweep, output="out"
    )
    assert not (project / "out/s/results.nc").exists()


def test_a_warning_that_only_some_cases_have_names_them(project):
    results = gravityengine.run(
        "s.yaml", set={"sweep": {"model.deficits": ["additive", "multiplicative"]}}
    )
    assert results.attrs["warnings"].startswith("At deficits=multiplicative: Multiplicative")
    assert [bool(text) for text in results["case_warnings"].values] == [False, True]


THOUSAND = {"start": 1, "stop": 1001, "step": 1}


@pytest.mark.parametrize(
    ("sweep", "expected"),
    [
        ({"model.trade_elasticity": []}, "the sweep is empty"),
        ({"x": {"cases": {}}}, "the sweep is empty"),
        ({"x": None}, "the sweep is empty"),
        ({"data.year": {"each": "year"}}, "the sweep is empty"),
        ({"x": [1, 2]}, 'unused parameter "x"'),
        ({"model.trade_elasticty": [1, 2]}, 'did you mean "trade_elasticity"'),
        ({"model.trade_elasticity": 3}, "write a list"),
        ({"model.trade_elasticity": [2, 2.0]}, "occurs twice"),
        ({"model.trade_elasticity": {"start": 1, "stop": 2, "step": 0.3}}, "do not lead from"),
        ({"model.trade_elasticity": {"start": 1, "stop": 2}}, "not one form"),
        ({"model.trade_elasticity": {"start": 1, "stop": 2, "cuont": 2}}, 'did you mean "count"'),
        ({"shocks.0.to": [["BRA"], ["CHL"]]}, "cannot label a case"),
        ({"shocks.0.to": ["BRA"], "to": {"cases": {"a": {}}}}, 'both name the dimension "to"'),
        ({"shocks.0.to": ["BRA"], "x": {"cases": {"a": {"shocks.0.to": "CHL"}}}}, "both set"),
        ({"region": {"cases": {"a": {}}}}, 'already have something named "region"'),
        ({"name": ["a", "b"]}, "cannot differ between cases"),
        (
            {"model.trade_elasticity": THOUSAND, "model.supply_elasticity": THOUSAND},
            "1,002,001 cases",
        ),
        ({"model.trade_elasticity": {"start": 1, "stop": 2, "step": 1e-12}}, "limit is 1,000,000"),
    ],
)
def test_a_bad_sweep_is_refused(project, sweep, expected):
    assert expected in refusal("s.yaml", set={"sweep": sweep})


def test_results_that_cannot_fit_in_memory_are_refused_with_their_size(project, monkeypatch):
    monkeypatch.setattr("gravityengine.machine.available_memory", lambda: 100_000_000)
    sweep = {"model.trade_elasticity": {"start": 1, "stop": 9, "count": 300_000}}
    message = refusal("s.yaml", set={"sweep": sweep})
    assert "need about 0.3 GB" in message
    assert "flows: false" in message


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"uncertainty.standard_errors.theta": 1}, 'varying "theta" has no effect'),
        ({"theta": 8}, 'varying "theta" has no effect'),
        ({"sweep.m": {"cases": {"a": {"model": {"trade_elasticity": 2}}}}}, "both set"),
        (
            {
                "sweep.m": {"cases": {"a": {"solver": {"method": "newton"}}}},
                "solver.method": "anderson",
            },
            "undo",
        ),
        ({"sweep.m": {"table": "cases.csv"}}, 'unused parameter "thetta"'),
        ({"sweep.parameters": [1, 2]}, "names no parameter"),
    ],
)
def test_no_setting_is_silently_overridden(project, settings, expected):
    text = SCENARIO.replace("4}", "$theta}") + "parameters: {theta: 4}\n"
    write_scenario(project, text + "sweep: {model.trade_elasticity: [4, 8]}")
    (project / "cases.csv").write_text("thetta,shocks.0.trade_cost\n2,1.1\n8,1.1\n")
    assert expected in refusal("s.yaml", set=settings)


def test_a_file_that_a_nested_case_names_counts_as_an_input(project):
    (project / "b.csv").write_text(FLOWS_CSV.replace(",90,", ",70,"))
    cases = {name: {"parameters": {"file": name}} for name in ("flows.csv", "b.csv")}
    results = gravityengine.run("s.yaml", set={"sweep.x.cases": cases, "data.flows.path": "$file"})
    assert "b.csv" in results.attrs["input_hashes"]


def test_a_variant_pins_what_its_base_sweeps(project):
    write_scenario(project, SCENARIO + "sweep: {model.trade_elasticity: [2, 8]}", name="base.yaml")
    write_scenario(project, "extends: base.yaml\nmodel: {trade_elasticity: 4}", name="one.yaml")
    xr.testing.assert_equal(gravityengine.run("one.yaml"), gravityengine.run("s.yaml"))
