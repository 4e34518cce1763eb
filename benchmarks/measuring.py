"""Timing and memory for the benchmarks."""

import time
import tracemalloc


def best_times(*works, repeats):
    """Return each work's shortest time.

    They take turns, so that a busy spell hits them alike, and run twice a turn to start warm.
    """
    times = [[] for _ in works]
    for _ in range(repeats):
        for work, record in zip(works, times, strict=True):
            for _ in range(2):
                started = time.perf_counter()
                work()
                record.append(time.perf_counter() - started)
    return [min(record) for record in times]


def peak_bytes(work):
    """Return the most memory that Python and numpy allocate at once during `work`."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def verdict(is_met):
    return "met" if is_met else "MISSED"
