"""PPML beside pyfixest, with standard errors: python -m benchmarks.estimation

Both sides start from a DataFrame in memory with text codes, and run once before they are timed.
pyfixest gets its interacted keys ready-made, and skips the copies that it can.
"""

import os

os.environ["RAYON_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

import warnings

import numpy as np
import pandas as pd
import pyfixest
from threadpoolctl import threadpool_limits

from benchmarks.measuring import best_times, peak_bytes, verdict
from gravityengine.data.datasets import DATASETS
from gravityengine.data.downloads import fetch
from gravityengine.data.sources import Library
from gravityengine.engine.stages import Memo, Stages
from gravityengine.scenario.root import Scenario

THREE_WAY = {
    "years": "all",
    "covariates": {"RTA": "RTA"},
    "fixed_effects": ["exporter_year", "importer_year", "symmetric_pair"],
    "cluster": "symmetric_pair",
}


def fit_with_engine(frame, costs):
    flows = {"frame": frame, "columns": {"value": "trade"}}
    scenario = Scenario.model_validate({"data": {"flows": flows}, "costs": costs})
    estimates = Stages(scenario, Memo(Library())).estimates
    variance, _ = estimates.regression.covariance
    loadings = estimates.regression.loadings
    return estimates.coefficients, np.sqrt((loadings @ variance @ loadings.T).diagonal())


def fit_with_pyfixest(frame, formula, vcov):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = pyfixest.fepois(formula, frame, vcov=vcov, store_data=False, lean=True)
    return fit.coef().to_numpy(), fit.se().to_numpy()


def compare(name, ours, theirs, target, repeats):
    np.testing.assert_allclose(ours(), theirs(), rtol=1e-3)
    engine, peer = best_times(ours, theirs, repeats=repeats)
    print(
        f"{name}: {1000 * engine:.1f} ms against {1000 * peer:.0f} ms, {peer / engine:.1f}x faster "
        f"(target {target}x, {verdict(peer / engine >= target)})."
    )


def simulated_panel(regions, years=21):
    random = np.random.default_rng(1)
    shape = (years, regions, regions)
    year, exporter, importer = np.indices(shape)
    signed = random.integers(0, 5 * years, shape[1:])
    agreement = (np.minimum(signed, signed.T) <= year) & (exporter != importer)
    sizes = random.normal(0, 1.5, regions) + random.normal(0, 0.1, (2, years, regions))
    pair = random.normal(0, 0.7, shape[1:])
    index = sizes[0, :, :, None] + sizes[1, :, None] + pair + pair.T + 7 * np.eye(regions)
    trade = random.poisson(np.exp(2 + index + 0.5 * agreement + random.normal(0, 0.2, shape)))
    columns = {"year": year, "exporter": exporter, "importer": importer, "RTA": agreement}
    return pd.DataFrame({name: x.ravel() for name, x in {**columns, "trade": trade}.items()})


def main():
    panel = pd.read_stata(fetch(DATASETS["agtpa"].files[0]))
    year = panel[panel["year"] == 2006]
    year = year.assign(
        LN_DIST=np.log(year["DIST"]), BRDR=1.0 * (year["exporter"] != year["importer"])
    )
    costs = {"covariates": {name: name for name in ("LN_DIST", "CNTG", "BRDR")}}
    formula = "trade ~ LN_DIST + CNTG + BRDR | exporter + importer"
    compare(
        "Cross-section, 69 countries",
        lambda: fit_with_engine(year, costs),
        lambda: fit_with_pyfixest(year, formula, "hetero"),
        target=10,
        repeats=20,
    )
    keyed = panel.assign(
        exporter_year=panel.groupby(["exporter", "year"]).ngroup(),
        importer_year=panel.groupby(["importer", "year"]).ngroup(),
    )
    three_way = "trade ~ RTA | exporter_year + importer_year + pair_id"
    compare(
        "Three-way panel, 99,981 rows",
        lambda: fit_with_engine(panel, THREE_WAY),
        lambda: fit_with_pyfixest(keyed, three_way, {"CRV1": "pair_id"}),
        target=5,
        repeats=2,
    )
    for regions in (69, 218):
        frame = simulated_panel(regions)
        peak = peak_bytes(lambda frame=frame: fit_with_engine(frame, THREE_WAY))
        print(f"Simulated panel, {len(frame):,} rows: {peak / len(frame):.0f} bytes a row at most.")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
