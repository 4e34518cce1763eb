"""Runs a study, and stores its results."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import xarray as xr

from gravityengine.engine.case.stages import Memo
from gravityengine.engine.jobs.dispatch import Dispatcher
from gravityengine.engine.jobs.executors import Cluster, Executor, Pool, limit_blas
from gravityengine.engine.jobs.schedule import Schedule
from gravityengine.engine.jobs.sharing import has_pieces, sharing
from gravityengine.engine.jobs.worker import Worker
from gravityengine.engine.preflight import prepare_worker, read_tables
from gravityengine.errors import GravityEngineWarning, NoSolutionError, Problem, ScenarioError
from gravityengine.progress import Progress, listening
from gravityengine.results.building.collector import Collector
from gravityengine.results.building.provenance import git_commit, provenance
from gravityengine.results.storage import checksums
from gravityengine.results.storage.checkpoints import Checkpoints
from gravityengine.results.storage.large_variables import large_variables
from gravityengine.results.storage.store import (
    REPORT_FILE,
    claiming,
    current_results,
    holds,
    open_lazily,
    refuse_overwriting,
    write_results,
)
from gravityengine.study.loading import Study


@dataclass(frozen=True)
class Options:
    """How to run. None of this changes a result. `warn` is told if the report fails.

    If `is_lazy`, large results that are stored stay on disk, and the caller closes the dataset.
    """

    output: Path | None = None
    jobs: int = 1
    scheduler: str | None = None
    force: bool = False
    progress: Progress = lambda share: None
    notify: Callable[[str], None] = lambda remark: None
    warn: Callable[[str], None] = lambda warning: None
    has_index: bool = False
    is_lazy: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.jobs, int) or self.jobs < 1 or (self.scheduler and self.jobs > 1):
            raise ScenarioError.of(
                f"{self.jobs} jobs cannot run.", remedy="give 1 or more jobs, or else a scheduler."
            )
        if self.is_lazy and not self.output:
            raise ScenarioError.of(
                "lazy results are read from their files.", remedy="give an output folder."
            )


def run_study(study: Study, options: Options) -> xr.Dataset:
    results = _results(study, options)
    if options.output and study.scenario.output.report:
        _report(results, options.output / study.scenario.name, options)
    return results


def displaced(results: xr.Dataset, output: Path) -> list[str]:
    """Return a warning if another run has since written its results to the same folder."""
    folder = output / results.attrs["name"]
    if holds(folder, results.attrs["fingerprint"]):
        return []
    return [
        f"These results are not stored: another run has replaced them in {folder}. Give each run "
        'its own "name" or output folder.'
    ]


def _report(results: xr.Dataset, folder: Path, options: Options) -> None:
    """The results are safe by now, and new ones have removed the old report."""
    try:
        from gravityengine.results.report.page import write_report

        with claiming(folder, options.notify):
            is_own = holds(folder, results.attrs["fingerprint"])
            if is_own and not checksums.is_intact(folder, REPORT_FILE):
                write_report(results, folder / REPORT_FILE, options.has_index)
                checksums.record(folder, [REPORT_FILE])
    except Exception as error:
        options.warn(
            "The results are stored, but the report failed: "
            f"{' '.join(str(error).split()) or repr(error)}"
        )


def describe_run(study: Study, commit: str) -> dict[str, str | int]:
    """Return the attributes that say where results came from. The tables must have been read."""
    attributes = provenance(
        name=study.scenario.name,
        description=study.scenario.description,
        scenario=study.text(),
        hashes=study.table_store.hashes(),
        commit=commit,
    )
    return attributes | {"first_case": study.first_case_text()}


def issue_warnings(lines: Iterable[str], stacklevel: int) -> None:
    """`stacklevel` counts from the caller, as in `warnings.warn`."""
    for line in lines:
        warnings.warn(line, GravityEngineWarning, stacklevel=stacklevel + 1)


def results_in_memory(study: Study, memo: Memo) -> xr.Dataset:
    """Run a scenario without a sweep, in this process."""
    worker = Worker(study.template, memo)
    if study.scenario.uncertainty:
        return _run_jobs(worker, Options(), None)
    collector = Collector({}, study.template.describe)
    collector.add(0, worker.solve(0))
    return collector.to_dataset()


def _results(study: Study, options: Options) -> xr.Dataset:
    read_tables(study)
    attributes = describe_run(study, git_commit(study.path))
    folder = options.output / study.scenario.name if options.output else None
    fingerprint = str(attributes["fingerprint"])
    if folder:
        with study.document.locating():
            refuse_overwriting(folder)
        if (stored := _unchanged(folder, fingerprint, options)) is not None:
            return stored
    if not (study.template.axes or study.scenario.uncertainty or has_pieces(study.scenario)):
        with listening(options.progress):
            results = results_in_memory(study, Memo(study.table_store))
        results.attrs |= attributes
        if folder:
            with claiming(folder, options.notify):
                write_results(results, folder)
        return results

    worker = prepare_worker(study, folder if options.is_lazy else None)
    if not folder:
        return _run_jobs(worker, options, None).assign_attrs(attributes)
    with claiming(folder, options.notify) as has_waited:
        if has_waited and (stored := _unchanged(folder, fingerprint, options)) is not None:
            return stored
        with closing(Checkpoints(folder, fingerprint, options.force)) as checkpoints:
            if len(checkpoints):
                options.notify("Resuming from the work that an earlier run finished.")
            results = _run_jobs(worker, options, checkpoints).assign_attrs(attributes)
            write_results(results, folder)
            if options.is_lazy and large_variables(results):
                results = open_lazily(folder)  # Until now, they were read from the checkpoints.
            checkpoints.discard_all()
    return results


def _unchanged(folder: Path, fingerprint: str, options: Options) -> xr.Dataset | None:
    stored = None if options.force else current_results(folder, fingerprint, options.is_lazy)
    if stored is not None:
        options.notify(
            "Skipped: the scenario, data and engine are unchanged. --force runs it again."
        )
    return stored


def _run_jobs(worker: Worker, options: Options, checkpoints: Checkpoints | None) -> xr.Dataset:
    template = worker.template
    sweeps = {axis.name: axis.labels for axis in template.axes}
    shelf = checkpoints.shelf if checkpoints is not None and options.is_lazy else None
    collector = Collector(sweeps, template.describe, shelf)
    if not template.axes and not template.document.get("uncertainty"):
        workers = partial(_executor, worker, options)
        with listening(options.progress), sharing(worker, workers, checkpoints):
            collector.add(0, worker.solve(0))
        return collector.to_dataset()
    with ExitStack() as stack:
        stack.enter_context(limit_blas())
        if not template.axes:
            worker.solve(0)  # If the case itself fails, its draws would be wasted.
        executor = _executor(worker, options)
        if executor:
            stack.enter_context(closing(executor))
        for index, result in Schedule(Dispatcher(worker, executor, checkpoints), options.progress):
            collector.add(index, result)
    if not collector.succeeded:
        worker.solve(collector.failed[0])
        raise NoSolutionError(Problem(collector.first_failure))
    return collector.to_dataset()


def _executor(worker: Worker, options: Options) -> Executor | None:
    if options.scheduler:
        return Cluster(worker, options.scheduler)
    return Pool(worker, options.jobs) if options.jobs > 1 else None
