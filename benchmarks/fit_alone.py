"""Our counterpart of fixest.R, for peak memory: python -m benchmarks.fit_alone FILE COSTS

COSTS is JSON. It prints the process's peak bytes with the libraries and the table, then with the
engine's code, and then after the fit. It imports no other benchmark, whose memory would count.
"""

import json
import re
import sys
from pathlib import Path


def print_peak():
    print(1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]))


def main(path, costs):
    import pandas as pd
    import scipy.linalg  # noqa: F401
    from pydantic import BaseModel  # noqa: F401

    flows = {"frame": pd.read_csv(path), "columns": {"value": "trade"}}
    print_peak()

    from gravityengine.data.tables.sources import TableStore
    from gravityengine.engine.case.stages import Memo, Stages
    from gravityengine.study.scenario import Scenario

    print_peak()
    scenario = Scenario.model_validate({"data": {"flows": flows}, "costs": json.loads(costs)})
    assert Stages(scenario, Memo(TableStore())).estimates.regression.covariance.matrix.size
    print_peak()


if __name__ == "__main__":
    main(*sys.argv[1:])
