"""Starting points for a long sweep of a shock's size, from a few of its cases solved first.

Starting each case from the one before would make its last digits depend on who solved what. The
anchors are the same whatever the number of jobs, and after a kill.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from gravityengine.arrays import Floats
from gravityengine.engine.jobs.dispatch import Dispatcher
from gravityengine.engine.jobs.worker import Job, Work
from gravityengine.errors import GravityEngineError
from gravityengine.scenario.sections.fields import is_number
from gravityengine.solvers.interpolation import interpolated
from gravityengine.study.template import Template

ANCHORS = (5, 9, 17)
"""Each set holds the one before, and starts from it."""

CASES_AN_ANCHOR = 3
SHORTEST_LINE = {"multisector": 27, "universal": 100, "armington": 100}
"""With fewer cases, the anchors cost more than they save. Quick solves need more to repay them."""

LARGEST_MISS = 0.01
"""Of the distance between the anchors. A curve that misses by more is not smooth."""


def cases_with_starts(dispatcher: Dispatcher) -> Iterator[tuple[int, Floats | None]]:
    """Yield all cases in their running order."""
    template = dispatcher.worker.template
    if not _can_anchor(template):
        yield from ((index, None) for index in template.in_running_order())
        return
    *others, fastest = template.running_axes()
    for first in template.indices(others):
        indices = (first + offset for offset in template.indices([fastest]))
        line = dict(zip(map(float, template.axes[fastest].labels), indices, strict=True))
        points = _anchor_points(dispatcher, line) if _repays(template, first, len(line)) else {}
        yield from ((index, _start(points, value)) for value, index in line.items())


def _can_anchor(template: Template) -> bool:
    """The fastest axis must move only the size of a shock. Searches choose their own starts."""
    document = template.document
    if not template.axes:
        return False
    axis = template.axes[template.running_axes()[-1]]
    return (
        not (document.get("optimize") or document.get("targets"))
        and all(is_number(label) and np.isfinite(label) for label in axis.labels)
        and len(set(axis.labels)) == len(axis.labels) >= min(SHORTEST_LINE.values())
        and all(key[0] in ("shocks", "parameters") for key in template.keys_moved_by(axis))
    )


def _repays(template: Template, first: int, length: int) -> bool:
    """Other axes may move the model and the method. A paper's method runs as it is published."""
    try:
        scenario = template.case(first).scenario
    except GravityEngineError:
        return False  # The case's own job reports this.
    if not scenario.model or scenario.solver.method in ("iteration", "geppml"):
        return False
    return length >= SHORTEST_LINE.get(scenario.model.type, np.inf)


def _anchor_points(dispatcher: Dispatcher, line: Mapping[float, int]) -> dict[float, Floats]:
    """Return the solver's unknowns at some values, or none if they lie on no smooth curve."""
    points: dict[float, Floats] = {}
    for count in (count for count in ANCHORS if CASES_AN_ANCHOR * count <= len(line)):
        values = [value for value in _spread(np.array([*line]), count) if value not in points]
        jobs = [Job(Work.ANCHOR, line[value], start=_start(points, value)) for value in values]
        for value, (job, point) in zip(values, list(dispatcher.results(jobs)), strict=True):
            if not point.size or any(point.shape != other.shape for other in points.values()):
                return {}
            points[value] = point
            distance = np.ptp([*points.values()], axis=0).max()
            if job.start is not None and abs(point - job.start).max() > LARGEST_MISS * distance:
                return {}
    return points


def _spread(values: Floats, count: int) -> list[float]:
    """Return the values nearest to Chebyshev's nodes, at which a polynomial does not swing."""
    nodes = values.min() + np.ptp(values) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    return np.unique(values[abs(values - nodes[:, np.newaxis]).argmin(axis=1)]).tolist()


def _start(points: Mapping[float, Floats], value: float) -> Floats | None:
    return interpolated(points, value, len(points)) if points else None
