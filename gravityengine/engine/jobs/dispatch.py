"""Gets jobs done, in order, and records each as soon as it is finished."""

import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from gravityengine.engine.jobs.executors import Batch, Executor
from gravityengine.engine.jobs.worker import Job, Worker
from gravityengine.results.storage.checkpoints import Checkpoints

BATCH_SECONDS = 0.1
LARGEST_BATCH = 200
BATCHES_A_WORKER = 4
BURST_SECONDS = 0.03

Item = TypeVar("Item")


@dataclass
class _Pending:
    """Jobs and their results, None while they are out."""

    jobs: list[Job]
    results: list[Any]
    future: Future[Batch] | None = None

    @property
    def open_positions(self) -> list[int]:
        return [position for position, result in enumerate(self.results) if result is None]


def _in_bursts(items: Iterator[Item]) -> Iterator[Item]:
    """Make items for a moment, and then hand them all on."""
    burst = deque[Item]()
    end = time.perf_counter() + BURST_SECONDS
    for item in items:
        burst.append(item)
        if time.perf_counter() >= end:
            while burst:
                yield burst.popleft()
            end = time.perf_counter() + BURST_SECONDS
    yield from burst


class Dispatcher:
    """Without an executor, the worker runs the jobs here."""

    def __init__(
        self, worker: Worker, executor: Executor | None, checkpoints: Checkpoints | None
    ) -> None:
        self.worker = worker
        self.executor = executor
        self.checkpoints = checkpoints
        self._batch_size = 1
        self._out: dict[Future[Batch], _Pending] = {}

    def results(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Any]]:
        if self.executor is None:
            for job in jobs:
                result = self._saved(job)
                yield job, self._save(job, self.worker.run(job)) if result is None else result
            return
        waiting = iter(jobs)
        queue = deque[_Pending]()
        while True:
            # A short queue bounds the results that wait for an earlier one.
            while len(queue) < BATCHES_A_WORKER * self.executor.workers and (
                batch := list(islice(waiting, self._batch_size))
            ):
                queue.append(_Pending(batch, [self._saved(job) for job in batch]))
                self._send(queue[-1])
            if not queue:
                return
            while queue[0].future:
                self._collect()
            done = queue.popleft()
            yield from zip(done.jobs, done.results, strict=True)

    def results_in_bursts(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Any]]:
        """Give what `results` gives, for jobs that are whole cases.

        Several short cases are checked, then solved, and then recorded. Each step's code and data
        thus stay in the processor's cache, which saves a tenth. Large cases would only pile up.
        """
        if self.executor or not self.worker.has_small_cases:
            return self.results(jobs)
        prepared = _in_bursts(map(self._prepared, jobs))
        done = _in_bursts(
            (job, True, self.worker.run(job)) if saved is None else (job, False, saved)
            for job, saved in prepared
        )
        return _in_bursts((job, self._save(job, x) if is_new else x) for job, is_new, x in done)

    def _prepared(self, job: Job) -> tuple[Job, Any]:
        if (saved := self._saved(job)) is None:
            self.worker.prepare(job)
        return job, saved

    def _saved(self, job: Job) -> Any:
        return None if self.checkpoints is None else self.checkpoints.get(job.key)

    def _save(self, job: Job, result: Any) -> Any:
        if self.checkpoints is not None:
            self.checkpoints.add(job.key, result)
        return result

    def _send(self, pending: _Pending) -> None:
        assert self.executor
        if positions := pending.open_positions:
            pending.future = self.executor.submit([pending.jobs[p] for p in positions])
            self._out[pending.future] = pending

    def _collect(self) -> None:
        assert self.executor
        failure: BaseException | None = None
        if not wait(self._out, timeout=1, return_when=FIRST_COMPLETED).done:
            self.executor.check_alive()
        for future in [future for future in self._out if future.done()]:
            if error := CancelledError() if future.cancelled() else future.exception():
                failure = error
                continue
            pending = self._out.pop(future)
            results, seconds = future.result()
            for position, result in zip(pending.open_positions, results, strict=True):
                pending.results[position] = self._save(pending.jobs[position], result)
            pending.future = None
            fitting = int(BATCH_SECONDS * len(results) / max(seconds, 1e-6))
            self._batch_size = max(1, min(fitting, 2 * self._batch_size, LARGEST_BATCH))
        if failure:
            self.executor.recover(failure)
            unfinished = self._out
            self._out = {}
            for pending in unfinished.values():
                self._send(pending)
