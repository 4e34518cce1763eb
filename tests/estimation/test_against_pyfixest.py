import numpy as np
import pyfixest
import pytest

from tests.support import estimate, random_panel

pytestmark = pytest.mark.filterwarnings("ignore:::pyfixest.*", "ignore::UserWarning")

DESIGNS = {
    "cross-section": (1, ["exporter", "importer"], ["robust"]),
    "pooled": (3, ["exporter", "importer", "year"], ["pair"]),
    "two-way panel": (3, ["exporter_year", "importer_year"], ["exporter", "importer"]),
    "three-way": (4, ["exporter_year", "importer_year", "pair"], ["pair"]),
    "symmetric": (4, ["exporter_year", "importer_year", "symmetric_pair"], ["robust"]),
    "general path": (4, ["pair", "year", "exporter_year"], ["symmetric_pair"]),
    "one-way": (2, ["importer"], ["exporter", "year_pair"]),
    "constant only": (2, [], ["robust"]),
}


def with_keys(frame):
    sides = frame[["exporter", "importer"]]
    return frame.assign(
        exporter_year=frame["exporter"] + frame["year"].astype(str),
        importer_year=frame["importer"] + frame["year"].astype(str),
        pair=frame["exporter"] + frame["importer"],
        symmetric_pair=sides.min(axis=1) + sides.max(axis=1),
        year_pair=frame["importer"] + frame["year"].astype(str),
    )


def peer(frame, estimator, effects, cluster, regressors="x + deal", **options):
    right = regressors + (f" | {' + '.join(effects)}" if effects else "")
    options |= {"vcov": "hetero" if cluster == ["robust"] else {"CRV1": "+".join(cluster)}}
    options |= {"demeaner": pyfixest.MapDemeaner(fixef_tol=1e-12)}
    if estimator == "ols":
        return pyfixest.feols(f"log(value) ~ {right}", frame[frame["value"] > 0], **options)
    return pyfixest.fepois(f"value ~ {right}", frame, iwls_tol=1e-13, iwls_maxiter=99, **options)


@pytest.mark.parametrize(("seed", "absent", "weights"), [(1, 0, None), (2, 0.25, "w")])
@pytest.mark.parametrize("estimator", ["ppml", "ols"])
@pytest.mark.parametrize("design", DESIGNS)
def test_coefficients_and_errors_agree(design, estimator, seed, absent, weights):
    years, effects, cluster = DESIGNS[design]
    frame = with_keys(random_panel(12, years, seed, absent=absent))
    costs = {"estimator": estimator, "fixed_effects": effects, "cluster": cluster}
    ours = estimate(frame, {"x": "x", "deal": "deal"}, weights=weights or 1, **costs)
    theirs = peer(frame, estimator, effects, cluster, weights=weights)
    np.testing.assert_allclose(ours["coefficient"], theirs.coef(), atol=1e-8)
    if np.linalg.eigvalsh(theirs._vcov)[0] > 0:
        np.testing.assert_allclose(ours["standard_error"], theirs.se(), rtol=1e-5)
    else:  # pyfixest keeps a multi-way covariance that is no covariance.
        assert "negative eigenvalues" in ours.attrs["warnings"]
        assert np.linalg.eigvalsh(ours["covariance"])[0] > -1e-12
    assert ours["observations"] == len(theirs.resid())


def test_reset_and_the_wald_test_agree():
    frame, effects = with_keys(random_panel(12, 3)), ["exporter_year", "importer_year"]
    ours = estimate(frame, {"x": {"expression": "x", "by": "year"}, "deal": "deal"})
    for year in (2000, 2001, 2002):
        frame[f"x{year}"] = frame["x"] * (frame["year"] == year)
    regressors = "x2000 + x2001 + x2002 + deal"
    theirs = peer(frame, "ppml", effects, ["robust"], regressors)
    contrasts = np.array([[1.0, -1, 0, 0], [1, 0, -1, 0]])
    expected = theirs.wald_test(R=contrasts, distribution="chi2")
    assert ours["wald_statistic"].item() == pytest.approx(expected["statistic"], rel=1e-5)
    assert ours["wald_p_value"].item() == pytest.approx(expected["pvalue"], rel=1e-5)

    frame["square"] = theirs.predict() ** 2
    wider = peer(frame, "ppml", effects, ["robust"], f"{regressors} + square")
    assert ours["reset_p_value"] == pytest.approx(wider.pvalue()["square"], rel=1e-4)
