from dataclasses import dataclass

import numpy as np
import pytest

from gravityengine.solvers.continuation import walk
from gravityengine.solvers.fixed_point import anderson, iterate
from gravityengine.solvers.newton import newton
from gravityengine.solvers.search import NotConvergedError, Search


@dataclass
class Point:
    x: np.ndarray
    gaps: np.ndarray

    @property
    def error(self):
        return abs(self.gaps).max()


def run_newton(function, derivative, start):
    def evaluate(x):
        return Point(x, function(x))

    return newton(
        evaluate,
        evaluate(np.array([start])),
        Search(1e-12),
        residuals=lambda point: point.gaps,
        jacobian=lambda point: np.diag(derivative(point.x)),
        longest_step=100,
    )


def test_the_line_search_rescues_newton_where_full_steps_diverge():
    assert run_newton(np.arctan, lambda x: 1 / (1 + x**2), 3.0).x == pytest.approx(0, abs=1e-12)


def test_newton_fails_on_an_equation_without_a_root():
    with pytest.raises(NotConvergedError):
        run_newton(lambda x: x**2 + 1, lambda x: 2 * x, 3.0)


def test_anderson_reaches_the_same_fixed_point_in_far_fewer_rounds():
    rates, target = np.linspace(0.01, 0.9, 8), np.arange(1.0, 9)

    def evaluate(x):
        return Point(x, rates * (target - x))

    plain, fast, start = Search(1e-12), Search(1e-12), evaluate(np.zeros(8))
    slow = iterate(evaluate, start, plain, step=lambda point: point.gaps, most_rounds=10_000)
    quick = anderson(evaluate, start, fast, step=lambda point: point.gaps, longest_step=100)
    np.testing.assert_allclose([slow.x, quick.x], [target, target], atol=1e-9)
    assert fast.iterations * 20 < plain.iterations


def test_a_walk_says_how_far_it_came():
    def solve_at(fraction, previous):
        if fraction > 0.4:
            raise NotConvergedError("no", 1.0)
        return fraction

    with pytest.raises(NotConvergedError, match=r"stalled at 40\.0%"):
        walk(solve_at)
