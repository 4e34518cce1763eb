"""Finds and verifies the equilibrium of any model, or says why none was found.

A model states its equations as a `System`. Under `solver.method: auto`, the driver tries in turn:

1. the starting point, if one is given and the baseline is not the answer already;
2. each of the system's `methods`, from the baseline;
3. the shock in steps, each solved from the one before;
4. each of its `reserves`, from the baseline.

Any other `solver.method` is tried alone, from the starting point and then from the baseline.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from gravityengine.arrays import Floats
from gravityengine.errors import EquilibriumError
from gravityengine.models.failures import out_of_iterations, stalled
from gravityengine.scenario.sections.model import Solver
from gravityengine.solvers.continuation import walk
from gravityengine.solvers.search import IterationLimitError, NotConvergedError, Search

Answer = TypeVar("Answer")

RESERVE_ITERATIONS = 200
"""For each reserve method. There may be no equilibrium, and that should be said soon."""


@dataclass(frozen=True)
class Found(Generic[Answer]):
    """A model's answer, and how it was reached.

    Attributes:
        point: the unknowns, from which a neighbouring solve can start.
        residual: the largest relative error, recomputed from what will be reported.
        method: what solved it, in the words that the results show.
        iterations, converged: the driver fills these in.
    """

    answer: Answer
    point: Floats
    residual: float
    method: str
    iterations: int = 0
    converged: bool = False

    @property
    def variables(self) -> dict[str, float]:
        """The result variables that describe the solve."""
        return {
            "residual": self.residual,
            "iterations": self.iterations,
            "converged": self.converged,
        }


class System(ABC, Generic[Answer]):
    """The equations of one counterfactual.

    Attributes:
        origin: the unknowns in the baseline.
        has_deficits: whether deficits remain after the shock. They are a common cause of failure.
        methods: what "auto" tries first. The last one also walks the shock in steps.
        reserves: what "auto" tries when those have failed.
        tolerance: on the residual, unless the scenario sets one.
        margin: methods aim this many times lower, to leave room for rounding in the residual.
    """

    origin: Floats
    has_deficits: bool
    methods: Sequence[str]
    reserves: Sequence[str] = ()
    tolerance = 1e-12
    margin = 2

    @property
    def nearby_method(self) -> str:
        """The method by which "auto" solves from a starting point."""
        return self.methods[-1]

    @abstractmethod
    def clear(self, method: str, start: Floats, search: Search) -> Found[Answer]:
        """Solve by one method, and recompute the residual.

        Raises:
            NotConvergedError: the method failed.
            EquilibriumError: its answer is impossible, as with negative spending.
        """

    @abstractmethod
    def scaled(self, fraction: float) -> "System[Answer]":
        """Return the system with a fraction of the shock, between zero and one."""

    def clears_at_origin(self) -> bool:
        """Tell whether the baseline is known to be the answer, so that no digit should change."""
        return False

    def diagnosis(self) -> EquilibriumError | None:
        """Return the reason why no equilibrium exists, if one is known. Every method has failed."""
        return None


def find_equilibrium(
    system: System[Answer], solver: Solver, start: Floats | None = None
) -> Found[Answer]:
    """Return a verified equilibrium. A `start` that leads to none is set aside."""
    tolerance = solver.tolerance or system.tolerance
    is_auto = solver.method == "auto"

    def new_search() -> Search:
        return Search(tolerance / system.margin, solver.max_iterations)

    with np.errstate(all="ignore"):
        fits = start is not None and np.shape(start) == system.origin.shape
        if fits and not system.clears_at_origin():
            method = system.nearby_method if is_auto else solver.method
            # It has a search of its own, so that a bad start spends none of the iteration limit.
            with suppress(NotConvergedError, IterationLimitError, EquilibriumError):
                return _verified(system, method, np.array(start, dtype=float), new_search())
        try:
            if is_auto:
                return _by_any_method(system, new_search())
            return _verified(system, solver.method, system.origin, new_search())
        except IterationLimitError as failure:
            raise out_of_iterations(solver.max_iterations, failure) from None
        except NotConvergedError as failure:
            error = system.diagnosis() or stalled(failure, solver.method, system.has_deficits)
            raise error from None


def credit_ipopt(
    found: Found[Answer], proposed: Floats, route: str, within: float
) -> Found[Answer]:
    """Name IPOPT as the solver only if its own log prices were `within` so much of the final ones.

    Newton's method sharpens IPOPT's answer, and would repair a wrong one just as well.
    """
    if np.ptp(found.point - proposed) <= within:
        return replace(found, method=f"ipopt ({route})")
    return replace(found, method=f"{found.method}, after ipopt")


def _verified(system: System[Answer], method: str, start: Floats, search: Search) -> Found[Answer]:
    try:
        found = system.clear(method, start, search)
    except np.linalg.LinAlgError:
        raise NotConvergedError("the equations are singular", np.inf) from None
    converged = bool(found.residual <= system.margin * search.tolerance)
    if not converged:
        raise NotConvergedError("markets did not clear when they were checked", found.residual)
    return replace(found, iterations=search.iterations, converged=converged)


def _in_steps(system: System[Answer], method: str, search: Search) -> Found[Answer]:
    def solve_at(fraction: float, previous: Found[Answer] | None) -> Found[Answer]:
        scaled = system if fraction == 1 else system.scaled(fraction)
        return _verified(scaled, method, previous.point if previous else system.origin, search)

    found = walk(solve_at)
    return replace(found, method=f"{found.method}, in steps")


def _by_any_method(system: System[Answer], search: Search) -> Found[Answer]:
    impossible = None
    for method in system.methods:
        try:
            return _verified(system, method, system.origin, search)
        except NotConvergedError:
            continue
        except EquilibriumError as error:
            # A long step may have jumped past a valid equilibrium nearer to the baseline.
            impossible = error
            break
    try:
        return _in_steps(system, system.methods[-1], search)
    except NotConvergedError as failure:
        if proof := system.diagnosis():
            raise proof from None
        for method in system.reserves:
            limit = search.iterations + RESERVE_ITERATIONS
            brief = replace(search, limit=min(limit, search.limit or limit))
            with suppress(NotConvergedError, IterationLimitError, EquilibriumError):
                return _verified(system, method, system.origin, brief)
            search.iterations = brief.iterations
        raise impossible or failure from None
