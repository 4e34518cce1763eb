"""A product-level CSV beside pandas.read_csv: python -m benchmarks.reading

The file is simulated, in BACI's layout. Each side runs in its own process, after its imports.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.measuring import verdict

ROWS = 10_000_000


def write_file(path):
    random = np.random.default_rng(1)
    exporters = random.integers(200, size=ROWS)
    columns = {
        "t": np.full(ROWS, 2019),
        "i": 4 * exporters + 4,
        "j": 4 * ((exporters + random.integers(1, 200, size=ROWS)) % 200) + 4,
        "k": random.integers(10_000, 980_000, size=ROWS),
        "v": random.lognormal(3, 2, ROWS).round(3),
        "q": random.lognormal(1, 2, ROWS).round(3),
    }
    pyarrow.csv.write_csv(pa.table(columns), path)


def load(side, path):
    from gravityengine.data.preparation import build_panel
    from gravityengine.data.sources import Library
    from gravityengine.scenario.data import Data

    started = time.perf_counter()
    if side == "pandas":
        total = pd.read_csv(path)["v"].sum()
    else:
        data = Data.model_validate({"flows": {"path": path, "preset": "baci"}})
        total = build_panel(data, Library().inputs(data)).values.sum()
    seconds = time.perf_counter() - started
    print(json.dumps([total, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6]))


def main():
    def run(*arguments):
        command = [sys.executable, "-m", "benchmarks.reading", *arguments]
        return json.loads(subprocess.run(command, check=True, capture_output=True).stdout or "0")

    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "products.csv"))
        run("write", path)
        ours, theirs = np.min(
            [[run(side, path) for side in ("engine", "pandas")] for _ in range(3)], axis=0
        )
    np.testing.assert_allclose(ours[0], theirs[0])
    ratio = ours[1] / theirs[1]
    print(
        f"{ROWS:,} rows, hashed, checked and summed: {ours[1]:.1f} s, {ratio:.2f}x pandas.read_csv "
        f"(target 1.5x, {verdict(ratio <= 1.5)}), in {ours[2]:.2f} GB against {theirs[2]:.2f} "
        f"(target 1 GB, {verdict(ours[2] < 1)})."
    )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", path]:
            write_file(path)
        case [side, path]:
            load(side, path)
        case _:
            main()
