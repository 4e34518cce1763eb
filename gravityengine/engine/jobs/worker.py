"""The units of work, and what runs them, in this process or in another."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import partial
from typing import Any

import numpy as np

from gravityengine.arrays import Floats
from gravityengine.engine.case.calibration import Calibration
from gravityengine.engine.case.checks import CheckedCase, check_case
from gravityengine.engine.case.draws import CaseDraws, Parameters
from gravityengine.engine.case.solving import solve_case
from gravityengine.engine.case.stages import Memo, Stages
from gravityengine.engine.targets.search import meet_targets
from gravityengine.engine.targets.trials import at_values
from gravityengine.errors import GravityEngineError, NoSolutionError
from gravityengine.results.building.case_result import CaseResult
from gravityengine.results.storage.checkpoints import WorkKey
from gravityengine.study.scenario import Scenario
from gravityengine.study.template import Case, Template


class Work(IntEnum):
    CASE = 0
    ESTIMATES = 1
    DRAWS = 2
    PIECE = 3
    ANCHOR = 4


@dataclass(frozen=True)
class Job:
    """A case, or some of its draws: of the estimates alone, or through to the results.

    A piece of a scenario's only case brings its `task`, and `case` numbers the pieces. An anchor
    is a case solved only for the solver's unknowns, from which other cases get their `start`.
    """

    work: Work
    case: int
    draws: range = range(0)
    shared: Sequence[Parameters] | None = None
    task: Callable[["Worker"], Any] | None = None
    start: Floats | None = None

    @property
    def key(self) -> WorkKey:
        return int(self.work), self.case, self.draws.start


@dataclass(eq=False)
class Worker:
    """Holds all that the cases need, tables included, so it works without the user's files."""

    template: Template
    memo: Memo
    has_small_cases: bool = False
    _prepared: dict[int, tuple[Case, CheckedCase] | GravityEngineError] = field(
        default_factory=dict
    )

    def check(self, index: int) -> CheckedCase:
        case = self.template.case(index)
        checked = self._checked(case)
        for end in (0, 1) if case.scenario.targets else ():
            values = {target.vary: target.within[end] for target in case.scenario.targets}
            with at_values(values), suppress(NoSolutionError):
                self._checked(self.template.case(index, values=values))
        return checked

    def _checked(self, case: Case) -> CheckedCase:
        with case.document.locating():
            checked = check_case(Stages(case.scenario, self.memo))
        return replace(checked, notices=(*case.document.encoding_notices(), *checked.notices))

    def prepare(self, job: Job) -> None:
        """Check a case ahead of its solve, which then raises any error."""
        try:
            self._prepared[job.case] = self._with_checks(job.case)
        except GravityEngineError as error:
            self._prepared[job.case] = error

    def _with_checks(self, index: int) -> tuple[Case, CheckedCase]:
        case = self.template.case(index)
        return case, self._checked(case)

    def solve(self, index: int, start: Floats | None = None) -> CaseResult:
        prepared = self._prepared.pop(index, None) or self._with_checks(index)
        if isinstance(prepared, GravityEngineError):
            raise prepared
        case, checked = prepared
        with case.document.locating():
            case_at = partial(self._case_at, index)
            if not case.scenario.targets:
                return solve_case(checked, partial(case_at, {}), start=start)
            solved = meet_targets(case.scenario.targets, case_at)
            with at_values(solved.values):
                checked = self._checked(self.template.case(index, values=solved.values))
            return solve_case(checked, partial(case_at, solved.values), solved)

    def _case_at(self, index: int, values: Mapping[str, float]) -> tuple[Scenario, Calibration]:
        stages = self._checked(self.template.case(index, values=values)).stages
        return stages.scenario, stages.calibration

    def _point(self, index: int, start: Floats | None) -> Floats:
        """It is empty if the case fails, which the case's own job then reports."""
        with suppress(GravityEngineError):
            case = self._checked(self.template.case(index))
            if case.policy and not (case.policy.game or case.stages.scenario.targets):
                point = case.stages.calibration.solve(case.policy, start).point
                if point is not None:
                    return point
        return np.empty(0)

    def run(self, job: Job) -> Any:
        """Return the job's result. A failure is a result too, so that the other jobs go on."""
        if job.task:
            return job.task(self)
        if job.work == Work.ANCHOR:
            return self._point(job.case, job.start)
        if job.work == Work.CASE:
            try:
                return self.solve(job.case, job.start)
            except GravityEngineError as error:
                return CaseResult((), failure=str(error))
        case_draws = CaseDraws(self.template, job.case, self.memo)
        if job.work == Work.ESTIMATES:
            return [case_draws.parameters(draw) for draw in job.draws]
        return case_draws.results(job.draws, job.shared)
