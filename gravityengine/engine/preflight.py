"""The checks that come before a run: what they find costs the user no waiting."""

import shutil
from contextlib import suppress
from pathlib import Path

from gravityengine.data.economy import baseline_year
from gravityengine.engine.case.checks import check_settings
from gravityengine.engine.case.stages import Memo, Stages
from gravityengine.engine.jobs.worker import Worker
from gravityengine.errors import ErrorCollector, GravityEngineError, InputError, ScenarioError
from gravityengine.machine import memory_shortfall
from gravityengine.notices import Notice
from gravityengine.results.storage.checkpoints import checkpoint_bytes
from gravityengine.results.storage.shelf import SMALLEST_SHELVED
from gravityengine.study.loading import Study, neighbours

CASES_TRIED = 20
FLOWS_OF_A_SMALL_CASE = 20_000
REGIONAL_VARIABLES = 30
BILATERAL_VARIABLES = 4


def read_tables(study: Study) -> None:
    """Read every table that some case needs into the study's table_store."""
    template = study.template
    errors = ErrorCollector()
    for index in template.indices(template.axes_moving("data")):
        with errors.attempt():
            case = template.case(index)
            with case.document.locating():
                if not case.scenario.data.simulate:
                    study.table_store.inputs(case.scenario.data)
    errors.raise_any()


def prepare_worker(study: Study, folder: Path | None = None) -> Worker:
    """Return a worker that has the tables, and the first stages of a case that works.

    With a `folder`, the large variables of a sweep need room there, and none in memory.
    """
    template = study.template
    worker = Worker(template, Memo(study.table_store))
    failures = []
    spread = range(0, len(template), max(1, len(template) // CASES_TRIED))
    for index in spread:
        try:
            stages = worker.check(index).stages
        except GravityEngineError as error:
            failures.append(error)
            continue
        with study.document.locating():
            _refuse_oversized(stages, len(template), folder)
        _check_listed_values(worker, index)
        flows = len(stages.panel.regions) ** 2 * (len(stages.panel.sectors) or 1)
        worker.has_small_cases = flows <= FLOWS_OF_A_SMALL_CASE
        with suppress(GravityEngineError):
            if stages.model and len(template) > 1:
                _ = stages.calibration.baseline
        return worker
    if len(failures) == len(template) or len({str(error) for error in failures}) == 1:
        raise failures[0]
    return worker


def _check_listed_values(worker: Worker, working: int) -> None:
    """A typo among a sweep's values is a fault in the scenario, not a case that failed."""
    template = worker.template
    errors = ErrorCollector()
    on_data = template.axes_moving("data")
    listed = [n for n, axis in enumerate(template.axes) if axis.is_listed and n not in on_data]
    for index in neighbours(template, working, listed):
        with errors.attempt():
            case = template.case(index)
            with case.document.locating():
                check_settings(Stages(case.scenario, worker.memo))
    years = [n for n in on_data if template.moves_only_the_year(template.axes[n])]
    for index in neighbours(template, working, (n for n in years if template.axes[n].is_listed)):
        with errors.attempt():
            case = template.case(index)
            with case.document.locating():
                baseline_year(case.scenario.data, Stages(case.scenario, worker.memo).panel)
    errors.raise_any()


def _refuse_oversized(stages: Stages, cases: int, folder: Path | None) -> None:
    scenario = stages.scenario
    if cases == 1 and not scenario.uncertainty:
        return
    regions = len(stages.economy.regions if stages.model else stages.panel.regions)
    sectors = len(stages.panel.sectors) or 1
    terms = len(stages.designs[0].known) if scenario.costs else 0
    per_draw = sectors * (REGIONAL_VARIABLES * regions * bool(stages.model) + 10 * terms)
    values = per_draw * (4 if scenario.uncertainty else 1) + sectors * terms**2
    # With several sectors, most of the regional variables are by sector too.
    large = values if stages.model and 8 * sectors * regions >= SMALLEST_SHELVED else 0
    if scenario.output.flows:
        years = max(1, len(stages.designs[0].sample.years)) if scenario.costs else 0
        bilateral = (
            BILATERAL_VARIABLES * (3 if stages.model.takes_sectors else 1) if stages.model else 0
        )
        flows = sectors * (bilateral + 2 * years) * regions**2
        values += flows
        block = regions**2 * max(1, years) if scenario.costs else regions**2 * sectors
        large += flows if 8 * block >= SMALLEST_SHELVED else 0
    draws = scenario.uncertainty.bootstrap if scenario.uncertainty else 0
    on_disk = (cases - 1) * large if folder else 0
    shortfall = memory_shortfall(8 * (cases * values - on_disk + draws * per_draw))
    if folder and on_disk:
        shortfall = shortfall or _disk_shortfall(8 * on_disk, folder)
    if shortfall:
        fewer = "use fewer cases or draws, or split the sweep into several scenarios."
        raise ScenarioError.of(
            f"the results of {cases:,} cases need {shortfall}.",
            remedy=f'add "output: {{flows: false}}", or {fewer}'
            if scenario.output.flows
            else fewer,
            key=("sweep",) if cases > 1 else ("uncertainty",),
        )


def _disk_shortfall(needed: int, folder: Path) -> str | None:
    """What a killed run left there is work done, and so counts as room."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    free = shutil.disk_usage(existing).free + checkpoint_bytes(folder)
    if needed <= free:
        return None
    return f"about {needed / 1e9:,.1f} GB of disk space, and {free / 1e9:,.1f} GB is free"


def check_study(study: Study) -> tuple[Stages, list[Notice]]:
    """Check the cases along each axis as far as they go without an equilibrium."""
    read_tables(study)
    worker = prepare_worker(study, Path())  # As if `run` wrote below the working directory.
    errors = ErrorCollector()
    template = study.template
    notices = list[Notice]()
    checked = list[Stages]()
    is_small = len(template) <= 1000
    cases = (
        template.in_running_order()
        if is_small
        else [0, *neighbours(template, 0, range(len(template.axes)))]
    )
    for index in cases:
        try:
            case = worker.check(index)
        except InputError as error:
            errors.add(error)
        else:
            notices += case.notices
            checked = checked or [case.stages]
    errors.raise_any()
    return checked[0], list(dict.fromkeys(notices))
