"""gravityengine beside its peers: python -m benchmarks. Every side gets one thread."""

import os

for _library in ("OMP", "OPENBLAS", "MKL", "RAYON", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
