"""How time and memory grow with regions and with cases: python -m benchmarks.growth

Each size runs in a fresh process, from a DataFrame or a file to a dataset.
"""

import numpy as np
import pandas as pd

import gravityengine
from benchmarks.equilibrium import simulated_world, solve_as_engine
from benchmarks.measuring import duration, in_fresh_process, seconds_of
from benchmarks.sweeps import NAFTA, sweep_of


def solve(size):
    solve_as_engine(*simulated_world(30))
    world = simulated_world(size)
    return seconds_of(lambda: solve_as_engine(*world))


def whole_run(size):
    def scenario(size):
        labels = [f"R{number:05}" for number in range(size)]
        sides = (
            np.repeat(np.arange(size, dtype=np.int16), size),
            np.tile(np.arange(size, dtype=np.int16), size),
        )
        exporter, importer = (pd.Categorical.from_codes(codes, labels) for codes in sides)
        frame = pd.DataFrame(
            {"exporter": exporter, "importer": importer, "value": simulated_world(size)[0].ravel()}
        )
        return {
            "data": {"flows": {"frame": frame}},
            "model": {"type": "universal", "trade_elasticity": 5},
            "shocks": [{"partial_effect": 0.5, "between": labels[::10]}],
        }

    gravityengine.run(scenario(30))
    prepared = scenario(size)
    return seconds_of(lambda: gravityengine.run(prepared))


def sweep(count):
    gravityengine.run(NAFTA)
    return seconds_of(lambda: gravityengine.run(NAFTA, set=sweep_of(count, flows=False)))


if __name__ == "__main__":
    print("| Regions | The solve | The whole run | Its peak memory |\n|---|---|---|---|")
    for size in (30, 100, 300, 1000, 3000, 10_000):
        (bare, _), (whole, peak) = (in_fresh_process(work, size) for work in (solve, whole_run))
        print(
            f"| {size:,} | {duration(bare)} | {duration(whole)} | {peak / 1e6:,.0f} MB |",
            flush=True,
        )
    print(
        "\n| Cases of 76 regions, without flows | Time | A case | Peak memory |\n|---|---|---|---|"
    )
    for count in (100, 1000, 10_000, 100_000):
        seconds, peak = in_fresh_process(sweep, count)
        print(
            f"| {count:,} | {duration(seconds)} | {duration(seconds / count)} | {peak / 1e6:,.0f} "
            "MB |",
            flush=True,
        )
