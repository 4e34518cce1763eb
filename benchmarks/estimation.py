"""PPML with standard errors, beside pyfixest and R's fixest, in processor time.

Every side starts from a table in memory with text codes, and runs once before it is timed. The
peers get their interacted keys ready-made, and skip the copies that they can.
RSCRIPT names R's program.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import gravityengine
from benchmarks.measuring import Row, best_times, compare, in_fresh_process, memories, peak_bytes
from gravityengine.data.datasets.downloads import fetch
from gravityengine.data.datasets.registry import DATASETS

THREE_WAY = {
    "years": "all",
    "covariates": {"RTA": "RTA"},
    "fixed_effects": ["exporter_year", "importer_year", "symmetric_pair"],
    "cluster": "symmetric_pair",
}
STAGGERED = {**THREE_WAY, "covariates": {"RTA": {"staggered": "RTA"}}}
POOLED = {
    **THREE_WAY,
    "sectors": "pooled",
    "fixed_effects": ["exporter_year#sector", "importer_year#sector", "symmetric_pair#sector"],
}
TWO_WAY = {"covariates": {name: name for name in ("LN_DIST", "CNTG", "BRDR")}}
TWO_WAY_FORMULA = "trade ~ LN_DIST + CNTG + BRDR | exporter + importer"


def real_panel():
    return pd.read_stata(fetch(DATASETS["agtpa"].files[0]))


def cross_section():
    year = real_panel().query("year == 2006")
    return year.assign(
        LN_DIST=np.log(year["DIST"]), BRDR=1.0 * (year["exporter"] != year["importer"])
    )


def simulated_cross_section(regions=200, seed=1):
    random = np.random.default_rng(seed)
    exporter, importer = (x.ravel() for x in np.indices((regions, regions)))
    places = random.uniform(0, 10_000, (regions, 2))
    distance = 100 + np.linalg.norm(places[exporter] - places[importer], axis=1)
    codes = np.array([f"R{number}" for number in range(regions)])
    frame = pd.DataFrame({"exporter": codes[exporter], "importer": codes[importer]})
    frame["LN_DIST"] = np.log(distance)
    frame["BRDR"] = 1.0 * (exporter != importer)
    frame["CNTG"] = frame["BRDR"] * (distance < 600)
    sizes = random.normal(0, 1.5, regions)
    costs = frame["LN_DIST"] + 2 * frame["BRDR"] - 0.4 * frame["CNTG"]
    index = 14 + sizes[exporter] + sizes[importer] - costs + random.normal(0, 0.5, len(frame))
    return frame.assign(trade=random.poisson(np.exp(index)))


def simulated_panel(regions, years=21, seed=1):
    random = np.random.default_rng(seed)
    shape = (years, regions, regions)
    year, exporter, importer = np.indices(shape)
    signed = random.integers(0, 5 * years, shape[1:])
    agreement = (np.minimum(signed, signed.T) <= year) & (exporter != importer)
    sizes = random.normal(0, 1.5, regions) + random.normal(0, 0.1, (2, years, regions))
    pair = random.normal(0, 0.7, shape[1:])
    index = sizes[0, :, :, None] + sizes[1, :, None] + pair + pair.T + 7 * np.eye(regions)
    trade = random.poisson(np.exp(2 + index + 0.5 * agreement + random.normal(0, 0.2, shape)))
    columns = {"year": year, "exporter": exporter, "importer": importer, "RTA": 1 * agreement}
    columns["pair_id"] = np.minimum(exporter, importer) * regions + np.maximum(exporter, importer)
    return pd.DataFrame({name: x.ravel() for name, x in {**columns, "trade": trade}.items()})


def simulated_sectors(sectors=20, regions=100, years=20):
    parts = (simulated_panel(regions, years, seed).assign(sector=seed) for seed in range(sectors))
    return pd.concat(parts, ignore_index=True)


def engine(load, costs):
    from gravityengine.data.tables.sources import TableStore
    from gravityengine.engine.case.stages import Memo, Stages
    from gravityengine.study.scenario import Scenario

    flows = {"frame": load(), "columns": {"value": "trade"}}

    def work():
        scenario = Scenario.model_validate({"data": {"flows": flows}, "costs": costs})
        estimates = Stages(scenario, Memo(TableStore())).estimates
        variance, loadings = estimates.regression.covariance.matrix, estimates.regression.loadings
        return np.append(
            estimates.coefficients, np.sqrt((loadings @ variance @ loadings.T).diagonal())
        )

    return work


def whole_run(load, costs):
    """The public function also hashes the table, runs the RESET test and builds the dataset."""
    scenario = {"data": {"flows": {"frame": load(), "columns": {"value": "trade"}}}, "costs": costs}

    def work():
        results = gravityengine.run(scenario)
        return np.append(results["coefficient"], results["standard_error"])

    return work


def for_peers(frame, costs):
    """Return the table, the formula and the column to cluster by."""
    if costs == TWO_WAY:
        return frame, TWO_WAY_FORMULA, None
    within = ["sector"] if costs == POOLED else []
    keys = {
        f"{side}_year": frame.groupby([side, "year", *within]).ngroup()
        for side in ("exporter", "importer")
    }
    pairs = "pair_sector" if within else "pair_id"
    if within:
        keys[pairs] = frame.groupby(["pair_id", "sector"]).ngroup()
    return (
        frame[["trade", "RTA", "pair_id"]].assign(**keys),
        f"trade ~ RTA | exporter_year + importer_year + {pairs}",
        "pair_id",
    )


def with_pyfixest(load, costs):
    import pyfixest

    frame, formula, cluster = for_peers(load(), costs)

    def work():
        fit = pyfixest.fepois(
            formula,
            frame,
            vcov={"CRV1": cluster} if cluster else "hetero",
            store_data=False,
            copy_data=False,
            lean=True,
        )
        return np.append(fit.coef(), fit.se())

    return work


def staggered_with_pyfixest():
    """A dummy for each cohort and treated year, and their mean by observations, with its error."""
    import pyfixest

    frame = real_panel().astype({"year": int})
    treated_years = frame["year"].where(frame["RTA"] == 1)
    cohort = treated_years.groupby([frame["exporter"], frame["importer"]]).transform("min")
    is_kept = cohort != frame["year"].min()
    cell = (10_000 * cohort + frame["year"]).where(frame["year"] >= cohort)[is_kept]
    dummies = pd.get_dummies(cell.astype("Int64"), prefix="cell", dtype=bool)
    frame, formula, cluster = for_peers(frame[is_kept], THREE_WAY)
    frame = frame.join(dummies.astype("int8"))
    trades = frame.groupby("pair_id")["trade"].transform("max") > 0
    weights = dummies[trades].sum() / dummies[trades].sum().sum()

    def work():
        fit = pyfixest.fepois(
            formula.replace("RTA", " + ".join(dummies)),
            frame,
            vcov={"CRV1": cluster},
            store_data=False,
            copy_data=False,
            lean=True,
        )
        return np.array([weights @ fit.coef(), np.sqrt(weights @ fit._vcov @ weights)])

    return work


def timed_once(side):
    work = side()
    started = time.process_time()
    return work(), time.process_time() - started


def staggered_row():
    """Our side is the whole run, with the event study. Each runs once, cold, in its own process."""
    ours = partial(whole_run, real_panel, {**STAGGERED, "reset_test": False})
    (answer, seconds), peak = in_fresh_process(timed_once, ours)
    (their_answer, their_seconds), their_peak = in_fresh_process(
        timed_once, staggered_with_pyfixest
    )
    np.testing.assert_allclose(answer, their_answer, rtol=1e-5)
    name = "Staggered PPML, 160 cells, in processor time"
    row = Row.faster(name, "pyfixest", seconds, their_seconds, 5, memories(peak, their_peak))
    return replace(
        row, target="5×, in half the memory", is_met=row.is_met and 2 * peak < their_peak
    )


def beside_fixest(name, load, costs, target, repeats, in_its_memory=False):
    """For its peak memory, each side reads a CSV file of the columns that it needs."""
    if not (program := shutil.which(os.environ.get("RSCRIPT", "Rscript"))):
        return Row(name, "R's fixest", "not measured: there is no Rscript")
    table = load()
    frame, formula, cluster = for_peers(table, costs)
    work, ours, theirs = engine(lambda: table, costs), [], []
    needed = ["exporter", "importer", "year", "sector", "trade", *costs["covariates"]]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "flows.csv")
        table.filter(needed).astype({"trade": float}).to_csv(path, index=False)
        alone = [sys.executable, "-m", "benchmarks.fit_alone", path, json.dumps(costs)]
        libraries, with_code, own_peak = map(int, subprocess.check_output(alone).split())
        frame.astype({"trade": float}).to_csv(path, index=False)
        script = [
            Path(__file__).with_name("fixest.R"),
            path,
            formula,
            f"~{cluster}" if cluster else "hetero",
            str(repeats),
        ]
        for _ in range(2 if repeats else 1):
            printed = subprocess.run(
                [program, *script], check=True, capture_output=True, text=True
            ).stdout
            seconds, peak, *answer = map(float, printed.split())
            ours += best_times(work, repeats=max(repeats, 1), clock=time.process_time)
            theirs.append(seconds)
    np.testing.assert_allclose(work(), answer, rtol=1e-3)
    row = Row.faster(name, "R's fixest", min(ours), min(theirs), target, memories(own_peak, peak))
    if not in_its_memory:
        return row
    if own_peak <= peak:
        return replace(row, memory=f"{row.memory} (at most 1×, met)")
    before = f"libraries and table {libraries / peak:.2f}×, with our code {with_code / peak:.2f}×"
    return replace(row, memory=f"{row.memory} (at most 1×, **missed**); {before}")


def beside_pyfixest(name, ours, theirs, target, repeats):
    return compare(name, "pyfixest", ours, theirs, target, repeats, 1e-3, time.process_time)


def fit_and_run_rows(name, load, costs, targets, repeats):
    """`targets` and `repeats` each have one item for the fit, and one for the whole of `run`."""
    theirs = partial(with_pyfixest, load, costs)
    titles = (name, "The same through `run`")
    for title, side, target, count in zip(
        titles, (engine, whole_run), targets, repeats, strict=True
    ):
        yield beside_pyfixest(title, partial(side, load, costs), theirs, target, count)


def cross_section_rows():
    name = "PPML, 69-country cross-section"
    yield from fit_and_run_rows(name, cross_section, TWO_WAY, (20, 8), repeats=(30, 30))
    yield fixed_cost_row(with_pyfixest(cross_section, TWO_WAY))
    yield beside_fixest(name, cross_section, TWO_WAY, 3, repeats=30)
    name = "PPML, simulated cross-section of 200 regions"
    yield from fit_and_run_rows(name, simulated_cross_section, TWO_WAY, (None, None), (10, 10))


def fixed_cost_row(their_work):
    """A table with next to no arithmetic shows the most that any faster fit could reach."""
    whole = cross_section()
    few = whole["exporter"].unique()[:8]
    small = whole[whole["exporter"].isin(few) & whole["importer"].isin(few)]
    works = (side(lambda: small, TWO_WAY) for side in (engine, whole_run))
    fit, run, theirs = best_times(*works, their_work, repeats=30, clock=time.process_time)
    measured = f"{theirs / fit:.1f}× faster, and {theirs / run:.1f}× through `run`"
    return Row("Only 8 of those countries, which is 64 rows", "pyfixest on all 69", measured)


def panel_rows():
    name = "PPML, three-way panel of 99,981 rows"
    yield from fit_and_run_rows(name, real_panel, THREE_WAY, (10, 15), repeats=(2, 3))
    yield beside_fixest(name, real_panel, THREE_WAY, 4, repeats=8, in_its_memory=True)


def million_rows():
    name = "PPML, simulated panel of 998,004 rows"
    load = partial(simulated_panel, 218)
    sides = (partial(side, load, THREE_WAY) for side in (engine, with_pyfixest))
    yield beside_pyfixest(name, *sides, 10, repeats=1)
    yield beside_fixest(name, load, THREE_WAY, 2, repeats=1)


def pooled_row():
    name = "PPML, 20 simulated sectors pooled, 4 million rows"
    return beside_fixest(name, simulated_sectors, POOLED, 3, repeats=0, in_its_memory=True)


def rows():
    yield from cross_section_rows()
    yield from panel_rows()
    yield from million_rows()
    yield pooled_row()
    yield staggered_row()
    small, large = (
        peak_bytes(engine(partial(simulated_panel, n), THREE_WAY)) / (21 * n**2) for n in (69, 218)
    )
    yield Row(
        "PPML's memory, ten times the rows",
        "99,981 rows",
        f"{large:.0f} bytes a row against {small:.0f}",
        "in proportion",
        large < 1.2 * small,
    )
