import numpy as np
import pytest
import xarray as xr

from gravityengine import EquilibriumError, EstimationError, InputError
from tests.support import change, long_table, random_flows, random_panel, solve

MODEL = {"type": "armington", "substitution_elasticity": 5}
BORDER = "exporter != importer"
COSTS = {"covariates": {"km": "log(km)", "border": BORDER, "deal": "deal"}}
PANEL = {
    "years": "all",
    "covariates": {"deal": "deal", "km": "log(km)"},
    "fixed_effects": ["exporter_year", "importer_year", "pair"],
}
NO_BORDERS = [{"covariate": {"border": 0}}]
SHOCKS = [{"trade_cost": 0.7, "from": "R0", "to": ["R1", "R2"]}]


def cross_section():
    return random_panel(years=1).sort_values(["exporter", "importer"])


def run(shocks=NO_BORDERS, costs=COSTS, frame=None, **options):
    return solve(
        cross_section() if frame is None else frame, shocks, costs=costs, **MODEL | options
    )


def regional(results):
    return results[[name for name in results if results[name].dims == ("region",)]]


def test_the_partial_equilibrium_moves_only_the_shocked_flows():
    results, expected = (
        solve(random_flows(), SHOCKS, **MODEL, equilibrium="partial"),
        np.ones((6, 6)),
    )
    expected[0, 1:3] = 0.7**-4
    np.testing.assert_allclose(change(results, "flow"), expected)
    assert results["welfare_pct"].isnull().all()


@pytest.mark.parametrize("method", ["newton", "anderson", "iteration", "geppml"])
def test_the_conditional_equilibrium_is_the_biproportional_rescaling(method):
    flows = random_flows()
    results = solve(
        flows, SHOCKS, {"method": method}, **MODEL, equilibrium="conditional", reference="R3"
    )
    partial = flows.copy()
    partial[0, 1:3] *= 0.7**-4
    columns = np.ones(6)
    for _ in range(2000):
        rows = flows.sum(axis=1) / (partial @ columns)
        columns = flows.sum(axis=0) / (rows @ partial)
    np.testing.assert_allclose(results["counterfactual_flow"], rows[:, None] * partial * columns)
    np.testing.assert_allclose(change(results, "price_index") ** 4, columns / columns[3])
    np.testing.assert_allclose(change(results, "outward_resistance") ** 4, rows * columns[3])
    assert "relative to the reference" in results["welfare_pct"].attrs["long_name"]
    assert "only relative to R3" in results.attrs["warnings"]


@pytest.mark.parametrize("method", ["geppml", "iteration"])
@pytest.mark.parametrize("baseline", ["observed", "fitted"])
def test_the_papers_loops_reach_newtons_equilibrium(method, baseline):
    newton, loop = (run(solver={"method": m}, baseline=baseline) for m in ("newton", method))
    xr.testing.assert_allclose(regional(loop), regional(newton), rtol=1e-9, atol=1e-8)
    assert loop.attrs["solver"] == method


def test_the_reference_changes_no_real_outcome_and_defaults_to_the_largest_spender():
    default, other = run(), run(reference="R1")
    real = ["welfare_pct", "real_gdp_pct", "real_exports_pct", "domestic_share_pct", "output_pct"]
    xr.testing.assert_allclose(other[real], default[real], atol=1e-9)
    largest = default["baseline_spending"].idxmax().item()
    for results, region in ((default, largest), (other, "R1")):
        assert results["price_index_pct"].sel(region=region) == pytest.approx(0, abs=1e-12)
        assert results["inward_resistance"].sel(region=region) == pytest.approx(1)


def test_capital_accumulation_is_a_supply_elasticity():
    capital = solve(random_flows(), SHOCKS, **MODEL, capital_share=0.25)
    universal = solve(random_flows(), SHOCKS, supply_elasticity=1 / 3, deficits="universal")
    np.testing.assert_allclose(capital["welfare_pct"], universal["welfare_pct"], atol=1e-9)


@pytest.mark.parametrize("deficits", ["universal", "zero"])
def test_the_resistances_satisfy_structural_gravity_before_and_after(deficits):
    frame, results = cross_section(), run(baseline="fitted", deficits=deficits)
    km, border, deal = results["coefficient"].values
    without_border = np.exp(km * np.log(frame["km"]) + deal * frame["deal"]).values.reshape(9, 9)
    inward, outward = results["inward_resistance"].values, results["outward_resistance"].values
    world_income = results["baseline_income"].sum().item()

    def assert_gravity(name, access, inward, outward):
        flows = results[name].to_numpy()
        sizes = np.outer(flows.sum(axis=1), flows.sum(axis=0)) / world_income
        np.testing.assert_allclose(flows, sizes * access * np.outer(outward, inward) ** 4)

    assert_gravity(
        "baseline_flow", without_border * np.exp(border * (1 - np.eye(9))), inward, outward
    )
    new = inward * change(results, "price_index"), outward * change(results, "outward_resistance")
    assert_gravity("counterfactual_flow", without_border, *new)


@pytest.mark.parametrize("model", [MODEL, {"type": "universal", "trade_elasticity": 4}])
def test_a_covariate_shock_is_its_coefficient_times_the_change(model):
    def welfare(*shocks):
        return solve(cross_section(), shocks, costs=COSTS, baseline="fitted", **model)[
            "welfare_pct"
        ]

    expected = welfare({"partial_effect": 'coefficient("deal") * (1 - deal)', "to": "R1"})
    assert abs(expected).max() > 0.1
    in_order = [{"covariate": {"deal": value}, "to": "R1"} for value in (5, 1)]
    xr.testing.assert_allclose(welfare(*in_order), expected)


def test_a_fitted_baseline_has_the_observed_totals_whatever_the_estimator():
    observed = run()
    fitted = run(costs={**COSTS, "estimator": "ols"}, baseline="fitted")
    totals = ["baseline_income", "baseline_spending"]
    xr.testing.assert_allclose(fitted[totals], observed[totals], rtol=1e-11)
    np.testing.assert_allclose(run(baseline="fitted")["baseline_flow"], observed["fitted_flow"])


def test_a_panel_coefficient_applies_to_the_baseline_year():
    costs = {**PANEL, "covariates": {"x": {"expression": "x", "by": "year"}}}
    options = {"costs": costs, "frame": random_panel(zeros=0), "data": {"year": 2002}}
    results = run([{"covariate": {"x": "x + 1"}}], baseline="fitted", **options)
    effect = results["coefficient"].sel(covariate="x[2002]").item()
    direct = run([{"partial_effect": effect}], baseline="fitted", **options)
    xr.testing.assert_allclose(results["welfare_pct"], direct["welfare_pct"])
    np.testing.assert_allclose(
        results["baseline_flow"], results["fitted_flow"].sel(sample_year=2002)
    )


@pytest.mark.parametrize("pair", ["pair", "symmetric_pair"])
def test_a_second_stage_recovers_pair_effects_that_the_sample_lacks(pair):
    frame = random_panel().sort_values(["year", "exporter", "importer"])
    km = frame["km"].to_numpy().reshape(4, 9, 9)
    sizes = np.random.default_rng(0).lognormal(size=(2, 4, 9))
    deal = frame["deal"].to_numpy().reshape(km.shape)
    truth = (
        sizes[0, :, :, None] * sizes[1, :, None] * np.exp(deal / 2 + 3 * np.eye(9)) / (km + km.mT)
    )
    frame = frame.assign(km=(km + km.mT).ravel(), value=truth.ravel())
    costs = {**PANEL, "fixed_effects": ["exporter_year", "importer_year", pair]}
    costs["where"] = (
        'not (exporter in ["R0", "R1"] and importer in ["R0", "R1"]) or exporter == importer'
    )
    options = {"frame": frame, "data": {"year": 2003}, "baseline": "fitted"}
    results = run([], costs, **options)
    np.testing.assert_allclose(results["baseline_flow"], truth[3], rtol=1e-8)
    assert results["predicted_pair_effects"] == 2
    with pytest.raises(InputError, match="cannot identify: R0 to R1 in 2003, R1 to R0"):
        run([], {**costs, "covariates": {"deal": "deal"}}, **options)


def test_a_fitted_baseline_refuses_a_border_effect_that_the_sample_cannot_show():
    with pytest.raises(InputError, match="needs a coefficient for border"):
        run([], {**COSTS, "where": BORDER}, baseline="fitted")


def test_separated_pairs_stay_closed_in_a_fitted_baseline():
    flows = random_flows()
    flows[0, 1] = 0
    costs = {"covariates": {"border": BORDER, "embargo": "value == 0"}}
    results = run([], costs, long_table(flows), baseline="fitted")
    assert np.argwhere(results["baseline_flow"].values == 0).tolist() == [[0, 1]]


def test_sigma_from_a_known_cost_gives_the_results_of_that_sigma():
    freight = {"expression": "log(km)", "cost_coefficient": 0.25}
    costs = {"covariates": {"km": freight, "border": BORDER}}
    estimated = run(costs=costs, substitution_elasticity={"estimate": "known_cost"})
    free = run(costs={"covariates": {"km": "log(km)", "border": BORDER}})
    sigma = 1 - 4 * free["coefficient"][0].item()
    assert estimated["estimated_substitution_elasticity"] == pytest.approx(sigma)
    stated = run(costs=costs, substitution_elasticity=sigma)
    xr.testing.assert_allclose(regional(stated), regional(estimated))
    assert stated["covariate_status"][0] == "fixed"


def test_an_estimate_of_sigma_below_one_is_refused():
    costs = {"covariates": {"km": {"expression": "-log(km)", "cost_coefficient": 1}}}
    with pytest.raises(EstimationError, match="needs it above 1"):
        run([], costs, substitution_elasticity={"estimate": "known_cost"})


@pytest.mark.parametrize(
    ("shock", "expected"),
    [
        ({"covariate": {"km": 0}}, '"km" has no coefficient.*absorbed by the fixed effects'),
        ({"partial_effect": 'coefficient("km")'}, "absorbed by the fixed effects"),
        ({"covariate": {"dael": 0}}, 'unknown covariate "dael".*did you mean "deal"'),
        ({"covariate": {"openness": 0}}, "not identified"),
        ({"partial_effect": 'coefficient("openness")'}, "not identified"),
        ({"covariate": {"openness[2001]": 0}}, "name the covariate alone"),
    ],
)
def test_a_shock_needs_an_identified_coefficient(shock, expected):
    covariates = {**PANEL["covariates"], "openness": {"expression": BORDER, "by": "year"}}
    with pytest.raises(InputError, match=f"(?s){expected}"):
        run([shock], {**PANEL, "covariates": covariates}, random_panel(), data={"year": 2001})


def test_a_shock_warns_of_covariates_from_the_same_column():
    costs = {"covariates": {"km": "log(km)", "far": "km > 5"}}
    assert "leaves far unchanged" in run([{"covariate": {"km": 1}}], costs).attrs["warnings"]


@pytest.mark.parametrize(
    ("shocks", "options", "expected"),
    [
        ([{"labor": 2}], {"equilibrium": "conditional"}, "holds incomes fixed"),
        (NO_BORDERS, {"costs": None}, 'needs a "costs" section'),
        ([], {"costs": None, "baseline": "fitted"}, 'needs a "costs" section'),
        ([], {"substitution_elasticity": {"estimate": "known_cost"}}, '"tariff" or a "cost_coef'),
        ([], {"substitution_elasticity": 1}, "above 1"),
        ([], {"reference": "XX"}, 'model.reference: unknown region "XX"'),
    ],
)
def test_settings_that_do_not_fit_are_refused(shocks, options, expected):
    with pytest.raises(InputError, match=expected):
        run(shocks, **options)


def test_removing_a_border_warns_of_its_interactions():
    costs = {"covariates": {"border": BORDER, "far": f"log(km) * ({BORDER})"}}
    assert "leaves far unchanged" in run(costs=costs).attrs["warnings"]


def test_a_fitted_baseline_that_misses_the_datas_openness_warns():
    results = run([], {"covariates": {"km": "log(km)"}, "where": BORDER}, baseline="fitted")
    assert "extrapolated" in results.attrs["warnings"]
    assert "of all flows are international, against" in results.attrs["warnings"]
    assert results["inward_resistance"].isnull().all()


def test_sizes_do_not_pass_for_resistances():
    assert run([], {**COSTS, "fixed_effects": ["exporter"]})["inward_resistance"].isnull().all()


def test_the_papers_loop_converges_with_inelastic_demand():
    newton, loop = (
        run(solver={"method": m}, substitution_elasticity=1.5) for m in ("newton", "geppml")
    )
    xr.testing.assert_allclose(loop["welfare_pct"], newton["welfare_pct"])


@pytest.mark.parametrize("has_role", [False, True])
@pytest.mark.parametrize("valuation", ["net", "gross"])
def test_with_tariffs_the_resistances_are_the_true_price_indices(valuation, has_role):
    random = np.random.default_rng(1)
    km, price = random.uniform(1, 3, (6, 6)), random.uniform(1, 2, (6, 1))
    rates = random.uniform(0, 0.5, (6, 6)) * (1 - np.eye(6))
    offers = (price * km**0.25 * (1 + rates)) ** -4.0
    gross, index = offers / offers.sum(axis=0) * np.arange(1, 7), offers.sum(axis=0) ** -0.25
    net = gross / (1 + rates)
    frame = long_table(net if valuation == "net" else gross, km=km, rate=rates)
    flows = {
        "frame": frame,
        "valuation": valuation,
        "columns": {"tariff": "rate"} if has_role else {},
    }
    costs = {"covariates": {"km": "log(km)", "duty": {"tariff": "rate"}}}
    results = run([], costs, data={"flows": flows}, reference="R0")
    np.testing.assert_allclose(results["inward_resistance"], index / index[0])
    # Market clearing: (p Π)^-θ is the share of world income.
    outward = (net.sum(axis=1) / net.sum()) ** -0.25 / (price[:, 0] / index[0])
    np.testing.assert_allclose(results["outward_resistance"], outward, rtol=1e-7)
    assert ("raise no revenue in the baseline" in results.attrs["warnings"]) != has_role


def test_resistances_do_not_depend_on_which_collinear_term_is_dropped():
    frame = random_panel(zeros=0).assign(km=lambda t: 1 + t["exporter"].str[1:].astype(int) % 3)
    frame["km"] = np.hypot(frame["km"], 1 + frame["importer"].str[1:].astype(int) % 3)
    first, second = (
        run(
            [],
            {
                "years": "all",
                "covariates": {"km": {"expression": "log(km)", "by": by}},
                "fixed_effects": ["exporter_year", "importer_year", "symmetric_pair"],
            },
            frame,
            data={"year": 2003},
        )[["inward_resistance", "outward_resistance"]]
        for by in ("year", "-year")
    )
    assert first["inward_resistance"].notnull().all()
    xr.testing.assert_allclose(first, second)


@pytest.mark.parametrize(
    ("covariate", "is_predictor"),
    [
        ({"expression": "deal", "by": "year"}, False),
        ({"expression": "deal", "coefficient": 0.5}, False),
        ({"expression": "log(km)", "cost_coefficient": 0.2}, True),
    ],
)
def test_the_second_stage_uses_just_what_the_pair_effects_absorb(covariate, is_predictor):
    frame = random_panel(zeros=0).query("exporter != 'R0' or importer != 'R1'")
    pairs = random_panel(zeros=0).drop(columns="value")
    pairs = pairs.assign(deal=pairs["deal"] * (pairs["year"] > 2000))
    flows = {"frame": frame[["exporter", "importer", "year", "value"]], "missing": "zero"}
    data = {"flows": flows, "pairs": [{"frame": pairs}], "year": 2003}
    costs = {**PANEL, "covariates": {"it": covariate}}
    if is_predictor:
        assert (
            "predicts them from it"
            in run([], costs, data=data, baseline="fitted").attrs["warnings"]
        )
    else:
        with pytest.raises(InputError, match="declare such covariates"):
            run([], costs, data=data, baseline="fitted")


def test_a_covariate_set_to_its_own_expression_changes_nothing():
    formula = "log(km) - min(x)"
    costs = {"covariates": {"km": formula}, "where": "x > -1"}
    np.testing.assert_allclose(
        run([{"covariate": {"km": formula}}], costs)["welfare_pct"], 0, atol=1e-9
    )


def test_a_covariate_set_in_the_unit_of_its_column_gets_a_warning():
    far, near = (run([{"covariate": {"km": x}, "to": "R1"}]) for x in (12, "log(2 * km)"))
    assert "replaces log(km) as a whole" in far.attrs["warnings"]
    assert "as a whole" not in near.attrs["warnings"]
    with pytest.raises(EquilibriumError, match="as a whole"):
        run([{"covariate": {"km": "1000 * km"}}])


def test_relatives_of_a_covariate_are_found_in_any_letter_case():
    costs = {"covariates": {"km": "log(km)", "square": "log(KM) ** 2"}}
    assert "leaves square unchanged" in run([{"covariate": {"km": 1}}], costs).attrs["warnings"]
