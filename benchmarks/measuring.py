"""Timing and memory for the benchmarks."""

import re
import time
import tracemalloc
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from loky import ProcessPoolExecutor


@dataclass(frozen=True)
class Row:
    """One line of the table. `memory` is the peak of our whole process beside the peer's."""

    work: str
    beside: str
    measured: str
    target: str = ""
    is_met: bool | None = None
    memory: str = ""

    HEADER = "| Work | Beside | Measured | Target | Peak memory |\n|---|---|---|---|---|"

    @classmethod
    def faster(cls, work, beside, ours, theirs, target, memory=""):
        measured = f"{_times(theirs / ours)} faster: {duration(ours)}"
        if target is None:
            return cls(work, beside, measured, memory=memory)
        return cls(work, beside, measured, f"{target}×", theirs / ours >= target, memory)

    @classmethod
    def at_most(cls, work, beside, ours, theirs, target, memory=""):
        measured = f"{_times(ours / theirs)} as long: {duration(ours)}"
        return cls(
            work, beside, measured, f"at most {target:,.4g}×", ours / theirs <= target, memory
        )

    def __str__(self):
        verdict = {True: ", met", False: ", **missed**", None: ""}[
            None if self.is_met is None else bool(self.is_met)
        ]
        cells = (self.work, self.beside, self.measured, self.target + verdict, self.memory)
        return f"| {' | '.join(cells)} |"


def _times(ratio):
    return f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.1f}×" if ratio >= 3 else f"{ratio:.2f}×"


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def memories(ours, theirs):
    return f"{ours / theirs:.2f}×: {ours / 1e6:,.0f} MB"


def seconds_of(work, clock=time.perf_counter):
    started = clock()
    work()
    return clock() - started


def best_times(*works, repeats, clock=time.perf_counter):
    """Return each work's shortest time.

    They take turns, so that a busy spell hits them alike. Short works run twice a turn, to be warm.
    """
    times = [[] for _ in works]
    for _ in range(repeats):
        for work, record in zip(works, times, strict=True):
            record.append(seconds_of(work, clock))
            if record[-1] < 10:
                record.append(seconds_of(work, clock))
    return [min(record) for record in times]


def peak_bytes(work):
    """Return the most memory that Python and numpy allocate at once during `work`."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def in_fresh_process(function, *arguments):
    """Return what a function returns, and the most memory that its process held (on Linux)."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function, *arguments):
    warnings.simplefilter("ignore")
    result = function(*arguments)
    return result, 1024 * int(
        re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    )


def compare(name, beside, ours, theirs, target, repeats, tolerance, clock=time.perf_counter):
    """Each side is a function that prepares its work, and returns it. The answers must agree."""
    works = ours(), theirs()
    np.testing.assert_allclose(*(work() for work in works), rtol=tolerance)
    peaks = (in_fresh_process(_prepare_and_work, side)[1] for side in (ours, theirs))
    times = best_times(*works, repeats=repeats, clock=clock)
    return Row.faster(name, beside, *times, target, memories(*peaks))


def _prepare_and_work(side):
    side()()
