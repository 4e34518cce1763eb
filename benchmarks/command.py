"""The whole NAFTA command, beside the imports that any such program needs."""

import subprocess
import sys
import tempfile

from benchmarks.measuring import Row, best_times, memories

# A process inherits its parent's peak, so a small one stands in between.
_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True, "
    "check=True);"
    "print(1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def rows():
    imports = [sys.executable, "-c", "import xarray, scipy.linalg"]
    for name, scenario in (
        ("The NAFTA command, no report", "nafta"),
        ("The same for the multi-sector NAFTA", "cp2015_nafta"),
    ):
        with tempfile.TemporaryDirectory() as folder:
            run = [
                sys.executable,
                "-m",
                "gravityengine",
                "run",
                f"scenarios/replications/{scenario}.yaml",
            ]
            commands = (
                [*run, "--set", "output.report=false", "--force", "--output", folder],
                imports,
            )
            times = best_times(
                *(lambda c=c: subprocess.run(c, capture_output=True, check=True) for c in commands),
                repeats=5,
            )
            peaks = [
                int(subprocess.check_output([sys.executable, "-c", _PEAK, *c])) for c in commands
            ]
        yield Row.at_most(name, "`import xarray, scipy.linalg`", *times, 2, memories(*peaks))
