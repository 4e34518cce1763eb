"""What sweeps, draws and parallel jobs cost."""

import os
import tempfile
import zlib
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

import gravityengine
from benchmarks.estimation import TWO_WAY, with_pyfixest
from benchmarks.measuring import Row, best_times, duration, peak_bytes
from gravityengine.data.datasets.downloads import fetch
from gravityengine.data.datasets.registry import DATASETS
from gravityengine.engine.preflight import prepare_worker
from gravityengine.study.draft import overrides_from_python
from gravityengine.study.loading import load_study

NAFTA = "scenarios/replications/nafta.yaml"
GEPPML = "scenarios/replications/geppml_table1.yaml"


def sweep_of(count, flows=True):
    effects = {"start": 0.1, "stop": 1, "count": count}
    return {
        "sweep": {"shocks.0.partial_effect": effects},
        "output": {"flows": flows, "report": False},
    }


def write_plainly(arrays, table, folder):
    """The least that storing can be: the arrays as checkpoints and for good, and the CSV."""
    with (folder / "checkpoints").open("wb") as checkpoints:
        checkpoints.writelines(arrays)
    with (folder / "results").open("wb") as results:
        results.writelines(arrays)
        for array in 2 * arrays:  # Each copy has its checksum.
            zlib.crc32(array)
        pyarrow.csv.write_csv(table, results)
        results.flush()
        os.fsync(results.fileno())
    (folder / "checkpoints").unlink()


def overhead():
    worker = prepare_worker(load_study(NAFTA, overrides_from_python(sweep_of(1000))))
    cases = [worker.check(index) for index in range(1000)]
    model, baseline = cases[0].stages.model, cases[0].stages.calibration.baseline

    results = gravityengine.run(NAFTA, set=sweep_of(1000))
    arrays = [x.to_numpy() for x in results.values() if x.dtype == float]
    regional = [name for name, x in results.items() if x.dims[1:] == ("region",)]
    table = pa.Table.from_pandas(results[regional].to_dataframe())

    def bare():
        for case in cases:
            model.solve(baseline, case.policy)

    def in_memory_run():
        gravityengine.run(NAFTA, set=sweep_of(1000))

    with tempfile.TemporaryDirectory() as folder:
        solves, in_memory, stored, least = best_times(
            bare,
            in_memory_run,
            lambda: gravityengine.run(NAFTA, set=sweep_of(1000), output=folder, force=True),
            lambda: (in_memory_run(), write_plainly(arrays, table, Path(folder))),
            repeats=3,
        )
    yield Row.at_most("1,000 cases on 76 regions", "their bare solves", in_memory, solves, 3)
    yield Row.at_most(
        "The same, with checkpoints and files", "their bare solves", stored, solves, 2
    )
    measured = f"{least / solves:.2f}× as long: {duration(least)}"
    yield Row("The first, with its bytes merely written and checksummed", "the same", measured)


def draws():
    def run(count, jobs=1):
        settings = {"model.equilibrium": "full", "uncertainty": {"bootstrap": count}}
        return gravityengine.run(GEPPML, set=settings, jobs=jobs)

    fit = with_pyfixest(lambda: pd.read_stata(fetch(DATASETS["geppml"].files[0])), TWO_WAY)
    times = best_times(lambda: run(500), lambda: [fit() for _ in range(100)], repeats=1)
    yield Row.at_most("500 draws of the GEPPML border removal", "100 pyfixest fits", *times, 1)
    one, two = best_times(lambda: run(10_000), lambda: run(10_000, jobs=2), repeats=2)
    yield Row.faster("10,000 such draws with two jobs", "one job", two, one, 1.6)


def growth():
    with tempfile.TemporaryDirectory() as folder:

        def run(count):
            return gravityengine.run(
                NAFTA, set=sweep_of(count, flows=False), output=folder, force=True
            )

        small, large = best_times(lambda: run(1000), lambda: run(10_000), repeats=2)
        sizes = []
        peak = peak_bytes(lambda: sizes.append(run(10_000).nbytes))
    memory = f"{peak / 1e6:.0f} MB allocated, for {sizes[0] / 1e6:.0f} MB of results"
    yield Row.at_most("10,000 cases, without flows", "1,000 cases", large, small, 12, memory)


def rows():
    for benchmark in (overhead, draws, growth):
        yield from benchmark()
