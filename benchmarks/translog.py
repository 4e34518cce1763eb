"""How the translog estimator scales: python -m benchmarks.translog

Each size runs in a fresh process, so that it pays for compiling and shows its own peak memory.
"""

import resource
import time

import numpy as np
from loky import ProcessPoolExecutor

from benchmarks.coverage import simulate
from benchmarks.measuring import verdict
from gravityengine import EstimationError
from gravityengine.data.sources import Library
from gravityengine.engine.stages import Memo, Stages
from gravityengine.scenario.root import Scenario

DRAWS = 5


def measure(data, distance):
    """Return the seconds for the first fit and for a draw, the peak GB and the failed draws."""
    covariates = {
        "distance": {"expression": distance, "cost_coefficient": 0.267},
        "border": "exporter != importer",
    }
    sections = {
        "data": data,
        "costs": {"estimator": "mpec", "covariates": covariates},
        "model": {"type": "translog"},
    }
    stages = Stages(Scenario.model_validate(sections), Memo(Library()))
    _ = stages.economy
    started = time.perf_counter()
    resampler = stages.estimator.resampler(stages.estimates)
    fitted, failed = time.perf_counter(), 0
    for draw in range(DRAWS):
        try:
            resampler.pairs(np.random.default_rng(draw))
        except EstimationError:  # A draw that fails has cost its time too.
            failed += 1
    per_draw = (time.perf_counter() - fitted) / DRAWS
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return fitted - started, per_draw, memory, failed


def main():
    sizes = {
        "41 (geppml)": ({"dataset": "geppml"}, "LN_DIST"),
        "69 (agtpa)": ({"dataset": "agtpa", "year": 2006}, "log(DIST)"),
        "150 (simulated)": ({"flows": {"frame": simulate(0, 150)}}, "log(km)"),
    }
    found = []
    for name, arguments in sizes.items():
        with ProcessPoolExecutor(
            1, env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        ) as pool:
            found.append(pool.submit(measure, *arguments).result())
        first, draw, memory, failed = found[-1]
        print(
            f"{name}: {first:.1f} s, {first / found[0][0]:.1f}x the first, {memory:.2f} GB. A draw "
            f"costs {draw / first:.2f} of that (target 1/3, {verdict(3 * draw <= first)}). "
            f"{failed} of {DRAWS} draws failed.",
            flush=True,
        )
    print(
        "69 countries in 10x the time and 2 GB: "
        f"{verdict(found[1][0] <= 10 * found[0][0] and found[1][2] < 2)}."
    )


if __name__ == "__main__":
    main()
