"""The references here use whole matrices of dummies, and the formulas as the paper has them."""

import numpy as np
import pandas as pd
import pytest

import gravityengine

TWO_WAY = ["exporter_year", "importer_year"]


@pytest.fixture(scope="module")
def panel():
    """A simulated panel with gaps, zeros, weights and domestic sales."""
    random = np.random.default_rng(3)
    year, exporter, importer = (x.ravel() for x in np.indices((4, 9, 9)))
    frame = pd.DataFrame({"year": year, "exporter": exporter, "importer": importer})
    frame["deal"] = (
        1.0 * (random.uniform(size=len(frame)) < 0.1 + 0.15 * year) * (exporter != importer)
    )
    frame["gap"] = random.normal(size=len(frame))
    frame["w"] = random.uniform(0.5, 2, len(frame))
    frame["both"] = np.minimum(exporter, importer) * 9 + np.maximum(exporter, importer)
    index = (
        2 + 0.5 * frame["deal"] - 0.2 * frame["gap"] + 0.1 * exporter + 2 * (exporter == importer)
    )
    frame["value"] = random.poisson(np.exp(index) * random.gamma(2, 0.5, len(frame)))
    frame["kept"] = 1 * (random.uniform(size=len(frame)) > 0.05)
    return frame


def estimate(frame, sections=None, **costs):
    usual = {
        "years": "all",
        "covariates": {"deal": "deal", "gap": "gap"},
        "fixed_effects": [*TWO_WAY, "pair"],
        "cluster": "pair",
        "bias_correction": True,
    }
    data = {"flows": {"frame": frame}, "year": 3}
    return gravityengine.run({"data": data, "costs": usual | costs} | (sections or {}))


def dummies(keys):
    return pd.get_dummies(keys).to_numpy(dtype=float)


def by_the_book(frame, fitted, effects, cluster):
    """Return the bias and the covariance."""
    keys = {"pair": frame["exporter"] * 9 + frame["importer"], "symmetric_pair": frame["both"]}
    sides = np.hstack(
        [np.eye(36)[frame[side] * 4 + frame["year"]] for side in ("exporter", "importer")]
    )
    pairs = dummies(keys[effects]) if effects else np.empty((len(frame), 0))
    flow = frame["w"].to_numpy() * fitted
    score = frame["w"].to_numpy() * (frame["value"].to_numpy() - fitted)
    together = pairs @ pairs.T
    theta = together * flow / (together @ flow + (not effects))[:, None]
    curvature = np.diag(flow) - flow[:, None] * theta
    x = frame[["deal", "gap"]].to_numpy()
    every = np.hstack([sides, pairs])
    x = x - every @ np.linalg.lstsq(every * flow[:, None] ** 0.5, x * flow[:, None] ** 0.5)[0]
    bread = np.linalg.inv(x.T @ curvature @ x)
    clusters = dummies(keys.get(cluster, np.arange(len(frame))))
    same = clusters @ clusters.T
    products = same * np.outer(score, score)
    noise = sides @ np.linalg.pinv(sides.T @ curvature @ sides, 1e-10) @ sides.T
    leverage = curvature @ (same * (x @ bread @ x.T + noise))
    meat = x.T @ np.linalg.solve(np.eye(len(frame)) - leverage, products) @ x
    count = clusters.shape[1]
    covariance = count / (count - 1) * bread @ (meat + meat.T) @ bread / 2

    blocks = np.split(sides, 18, axis=1)
    if effects == "symmetric_pair":
        blocks = [np.hstack([blocks[i], blocks[9 + i]]) for i in range(9)]
    sums = np.zeros(2)
    for d in blocks if effects else ():
        inverse = np.linalg.pinv(d.T @ curvature @ d, 1e-10)
        for k, h in enumerate((curvature @ x).T):
            third = h[:, None] * theta + (h[:, None] * theta).T - np.diag(h)
            sums[k] -= np.trace(inverse @ d.T @ (together * np.outer(h, score)) @ d)
            sums[k] += np.trace(d.T @ third @ d @ inverse @ d.T @ products @ d @ inverse) / 2
    return 9 / 8 * bread @ sums, covariance


@pytest.mark.parametrize(
    ("effects", "cluster"),
    [
        ("pair", "pair"),
        ("pair", "symmetric_pair"),
        ("symmetric_pair", "symmetric_pair"),
        (None, "robust"),
        (None, "pair"),
        (None, "symmetric_pair"),
    ],
)
def test_the_correction_equals_that_from_dummy_matrices(panel, effects, cluster):
    costs = {
        "fixed_effects": [*TWO_WAY, effects] if effects else TWO_WAY,
        "cluster": cluster,
        "where": "kept",
        "weights": "w",
    }
    found = estimate(panel, **costs)
    plain = estimate(panel, **costs, bias_correction=False)
    kept = panel["kept"].to_numpy() == 1
    fitted = plain["fitted_flow"].values.ravel()[kept]
    bias, covariance = by_the_book(panel[kept], fitted, effects, cluster)
    np.testing.assert_allclose(found["coefficient"], plain["coefficient"] - bias, atol=1e-9)
    np.testing.assert_allclose(found["covariance"], covariance, rtol=1e-6)
    np.testing.assert_allclose(found["uncorrected_coefficient"], plain["coefficient"])
    np.testing.assert_allclose(found["uncorrected_standard_error"], plain["standard_error"])


@pytest.mark.parametrize("effects", ["pair", "symmetric_pair"])
def test_effects_that_gaps_make_redundant_do_not_disturb_it(panel, effects):
    """Region 0 changes all its partners halfway, so nothing links its early and late effects."""
    partner = panel["exporter"] + panel["importer"]
    is_own = (panel["exporter"] == 0) | (panel["importer"] == 0)
    frame = panel[~is_own | ((partner < 5) == (panel["year"] < 2))]
    costs = {"fixed_effects": [*TWO_WAY, effects], "cluster": effects, "weights": "w"}
    found = estimate(frame, **costs)
    fitted = found["fitted_flow"].values.ravel()[frame.index]
    _, covariance = by_the_book(frame, fitted, effects, effects)
    np.testing.assert_allclose(found["covariance"], covariance, rtol=1e-6)


@pytest.mark.parametrize("cluster", ["pair", "symmetric_pair"])
@pytest.mark.parametrize("weight", [0, 1e-3, 1e-6])
@pytest.mark.parametrize("regions", [[8], [0, 1, 2, 3, 8]])
def test_regions_may_fade_out_in_the_last_year(panel, regions, weight, cluster):
    is_theirs = panel["exporter"].isin(regions) | panel["importer"].isin(regions)
    frame = panel.assign(w=panel["w"].mask(is_theirs & (panel["year"] == 3), weight))
    found = estimate(frame, cluster=cluster, weights="w")
    frame = frame[frame["w"] > 0]
    fitted = found["fitted_flow"].values.ravel()[frame.index]
    _, covariance = by_the_book(frame, fitted, "pair", cluster)
    np.testing.assert_allclose(found["covariance"], covariance, rtol=1e-6)


@pytest.mark.parametrize("weight", [1e-7, 1e-8, 2e-9, 1e-11])
def test_a_negligible_year_matters_no_more_if_it_comes_last(panel, weight):
    frame = panel.assign(w=panel["w"].mask(panel["year"] == 3, weight))
    last = estimate(frame, weights="w")
    first = estimate(frame.assign(year=3 - frame["year"]), weights="w")
    np.testing.assert_allclose(last["covariance"], first["covariance"], rtol=1e-6)


@pytest.mark.parametrize(
    ("covariates", "pairs", "printed"),
    [
        ("fta", ["pair"], (0.1780290, 0.0350079, 0.1780290 - 0.0076568, 0.0419559)),
        (
            "fta ln_distw contig colony comlang_off comleg",
            [],
            (0.8540740, 0.0748473, 0.8540740, 0.0908957),
        ),
    ],
)
def test_the_figures_that_ppml_fe_bias_prints(real_data, covariates, pairs, printed):
    real_data("ppml_fe_bias/PPMLFEBIAS_EXAMPLE_DATA.dta")
    costs = {
        "years": "all",
        "where": 'sector == "MANUF"',
        "covariates": {name: name for name in covariates.split()},
        "fixed_effects": [*TWO_WAY, *pairs],
        "cluster": "pair",
        "small_sample": "stata",
        "bias_correction": True,
    }
    found = gravityengine.run({"data": {"dataset": "ppml_fe_bias"}, "costs": costs})
    names = [
        "uncorrected_coefficient",
        "uncorrected_standard_error",
        "coefficient",
        "standard_error",
    ]
    figures = [found[name].sel(covariate="fta").item() for name in names]
    assert figures == pytest.approx(printed, abs=1e-7)


def test_a_column_of_pair_numbers_serves_as_the_named_grouping(panel):
    named, numbered = (
        estimate(panel, fixed_effects=[*TWO_WAY, pairs], cluster=pairs)
        for pairs in ("symmetric_pair", "both")
    )
    np.testing.assert_allclose(numbered["coefficient"], named["coefficient"])
    np.testing.assert_allclose(numbered["covariance"], named["covariance"])


@pytest.mark.parametrize("baseline", ["observed", "fitted"])
def test_the_equilibrium_uses_the_corrected_coefficients(panel, baseline):
    sections = {
        "model": {"type": "armington", "substitution_elasticity": 5, "baseline": baseline},
        "shocks": [{"covariate": {"deal": 0}}],
    }
    found = estimate(panel, sections)
    given = {
        name: {"expression": name, "coefficient": found["coefficient"].sel(covariate=name).item()}
        for name in ("deal", "gap")
    }
    expected = estimate(panel, sections, covariates=given)
    plain = estimate(panel, sections, bias_correction=False)
    np.testing.assert_allclose(found["welfare_pct"], expected["welfare_pct"], atol=1e-7)
    assert abs(found["welfare_pct"] - plain["welfare_pct"]).max() > 0.01


@pytest.mark.parametrize("method", ["parametric", "residuals"])
def test_draws_have_the_corrected_centre_and_spread(panel, method):
    found = estimate(panel, {"uncertainty": {"bootstrap": 4000, "method": method}})
    np.testing.assert_allclose(found["coefficient_se"], found["standard_error"], rtol=0.04)
    centre = (found["coefficient_lower"] + found["coefficient_upper"]) / 2
    assert (abs(centre - found["coefficient"]) < 0.08 * found["standard_error"]).all()


def test_the_bootstrap_loses_the_fits_bias_and_its_own(panel):
    sections = {"uncertainty": {"bootstrap": 20, "method": "pairs"}}
    found = estimate(panel, sections)
    plain = estimate(panel, sections, bias_correction=False)
    bias = plain["coefficient"] - found["coefficient"]
    np.testing.assert_allclose(found["coefficient_lower"], plain["coefficient_lower"] - 2 * bias)


def test_a_covariate_of_one_pair_leaves_the_others_errors_finite(panel):
    alone = "(exporter == 1) * (importer == 2) * (year > 1)"
    found = estimate(panel, covariates={"deal": "deal", "alone": alone}).sel(covariate="deal")
    assert 1 < found["standard_error"] / found["uncorrected_standard_error"] < 1.5


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ({"estimator": "ols"}, "is for ppml"),
        ({"cluster": "robust"}, "all years of a pair in one cluster"),
        ({"cluster": ["exporter", "importer"]}, "no formula for these clusters"),
        ({"fixed_effects": [*TWO_WAY, "symmetric_pair"]}, "both directions of a pair"),
        ({"fixed_effects": ["exporter", "importer", "year"]}, "no formula for these fixed effects"),
    ],
)
def test_a_specification_without_a_formula_is_refused(panel, costs, message):
    with pytest.raises(gravityengine.ScenarioError, match=message):
        estimate(panel, **costs)
