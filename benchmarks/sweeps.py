"""What sweeps, draws and parallel jobs cost: python -m benchmarks.sweeps"""

import tempfile
import time
import warnings

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import gravityengine
from benchmarks.estimation import fit_with_pyfixest
from benchmarks.measuring import best_times, peak_bytes, verdict
from gravityengine.data.datasets import DATASETS
from gravityengine.data.downloads import fetch
from gravityengine.engine.preflight import prepare_worker
from gravityengine.engine.study import load_study
from gravityengine.scenario.loading import overrides_from_python

NAFTA = "scenarios/replications/nafta.yaml"
GEPPML = "scenarios/replications/geppml_table1.yaml"


def sweep_of(count, **settings):
    return {
        "sweep": {"shocks.0.partial_effect": {"start": 0.1, "stop": 1, "count": count}},
        **settings,
    }


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def overhead():
    worker = prepare_worker(load_study(NAFTA, overrides_from_python(sweep_of(1000))))
    cases = [worker.check(index) for index in range(1000)]
    model, baseline = cases[0].stages.model, cases[0].stages.baseline

    def bare():
        for case in cases:
            model.solve(baseline, case.shock)

    with tempfile.TemporaryDirectory() as folder:
        solves, in_memory, stored = best_times(
            bare,
            lambda: gravityengine.run(NAFTA, set=sweep_of(1000)),
            lambda: gravityengine.run(NAFTA, set=sweep_of(1000), output=folder, force=True),
            repeats=2,
        )
    for how, total in (("in memory", in_memory), ("with checkpoints and files", stored)):
        print(
            f"1,000 cases on 76 regions, {how}: {total:.2f} s, {total / solves:.1f}x their bare "
            f"solves (target 3x, {verdict(total <= 3 * solves)})."
        )


def bootstrap():
    frame = pd.read_stata(fetch(DATASETS["geppml"].files[0]))
    formula = "trade ~ LN_DIST + CNTG + BRDR | exporter + importer"
    settings = {"model.equilibrium": "full", "uncertainty": {"bootstrap": 500}}
    draws, fits = best_times(
        lambda: gravityengine.run(GEPPML, set=settings),
        lambda: [fit_with_pyfixest(frame, formula, "hetero") for _ in range(100)],
        repeats=1,
    )
    print(
        f"500 GEPPML draws: {draws:.2f} s, against {fits:.2f} s for 100 pyfixest fits "
        f"({verdict(draws < fits)})."
    )


def parallel():
    settings = {"model.equilibrium": "full", "uncertainty": {"bootstrap": 5000}}
    runs = (lambda n=n: gravityengine.run(GEPPML, set=settings, jobs=n) for n in (1, 2))
    one, two = best_times(*runs, repeats=1)
    print(
        f"5,000 draws: {one:.1f} s alone and {two:.1f} s with two jobs, {one / two:.2f}x "
        f"(target 1.6x, {verdict(one >= 1.6 * two)})."
    )


def growth():
    with tempfile.TemporaryDirectory() as folder:

        def run(count):
            settings = sweep_of(count, output={"flows": False})
            return gravityengine.run(NAFTA, set=settings, output=folder, force=True)

        small, large = (seconds(lambda count=count: run(count)) for count in (1000, 10_000))
        sizes = []
        peak = peak_bytes(lambda: sizes.append(run(10_000).nbytes))
    print(
        f"Without flows, 10,000 cases take {large / small:.1f}x as long as 1,000. Memory peaks at "
        f"{peak / 1e6:.0f} MB for {np.sum(sizes) / 1e6:.0f} MB of results."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gravityengine.GravityEngineWarning)
    with threadpool_limits(1):
        for benchmark in (overhead, bootstrap, parallel, growth):
            benchmark()
