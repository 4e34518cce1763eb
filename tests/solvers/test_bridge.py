import numpy as np
import pyomo.environ as pyo
import pytest

from gravityengine.solvers.bridge.problem import CompiledProblem, NoOptimumError


def hock_schittkowski_71():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    model.radius = pyo.Param(mutable=True, initialize=40)
    model.objective = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    model.product = pyo.Constraint(expr=pyo.prod(x.values()) >= 25)
    model.sphere = pyo.Constraint(expr=sum(value**2 for value in x.values()) == model.radius)
    return model


def test_hock_schittkowski_71_has_its_published_optimum(ipopt_route):
    optimum = CompiledProblem(hock_schittkowski_71()).solve()
    np.testing.assert_allclose(optimum["x"], [1, 4.7429994, 3.8211503, 1.3794082], atol=1e-6)
    assert (optimum.objective, optimum.route) == (pytest.approx(17.0140173), ipopt_route)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"parameters": {"radius": 2}}, "no point that meets"),
        ({"most_iterations": 2}, "2 iterations"),
    ],
)
def test_anything_short_of_an_optimum_is_a_failure(ipopt_route, options, reason):
    with pytest.raises(NoOptimumError, match=reason):
        CompiledProblem(hock_schittkowski_71()).solve(**options)


def test_a_solve_writes_nothing_to_the_users_log(ipopt_route, caplog):
    caplog.set_level("INFO")
    CompiledProblem(hock_schittkowski_71()).solve()
    assert not caplog.records


def test_maximising_with_a_fixed_variable(ipopt_route):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=1), pyo.Var()
    model.y.fix(3)
    model.objective = pyo.Objective(expr=model.y * pyo.log(model.x) - model.x, sense=pyo.maximize)
    assert CompiledProblem(model).solve()["x"] == pytest.approx(3)


def test_the_derivatives_agree_with_pyomos_values_and_finite_differences():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4))
    model.p = pyo.Param(range(4), mutable=True, initialize=lambda _, i: 0.5 + i)
    model.shared = pyo.Expression(range(4), rule=lambda m, i: pyo.exp(x[i] * m.p[i]) / (2 + x[0]))
    model.objective = pyo.Objective(expr=sum(model.shared.values()) - x[1] ** x[2] + 3)
    model.rows = pyo.Constraint(
        range(4),
        range(4),
        rule=lambda m, i, j: (
            x[i] * x[j] ** 2 - pyo.sqrt(m.shared[j] + 1) * pyo.sin(x[3]) - 2 * x[i] <= 1
        ),
    )
    problem = CompiledProblem(model)
    functions, p = problem.functions, problem.parameters.defaults
    point, weights = np.array([0.3, 0.7, 0.2, 0.5]), np.linspace(-1, 2, 16)

    def values(at):
        x.set_values(dict(enumerate(at)))
        return np.array(
            [pyo.value(model.objective), *(pyo.value(row.body) for row in model.rows.values())]
        )

    def slopes(at):
        return np.vstack([functions.gradient(at, p).full().T, functions.jacobian(at, p).full()])

    def differences(function):
        return np.array(
            [(function(point + h) - function(point - h)) / 2e-6 for h in 1e-6 * np.eye(4)]
        ).T

    found = np.r_[
        functions.objective(point, p).full()[0], functions.constraints(point, p).full()[:, 0]
    ]
    np.testing.assert_allclose(found, values(point))
    np.testing.assert_allclose(slopes(point), differences(values), atol=1e-8)
    curvature = differences(lambda at: np.r_[0.7, weights] @ slopes(at))
    np.testing.assert_allclose(
        functions.hessian(point, p, 0.7, weights).full(), np.triu(curvature), atol=1e-7
    )
    assert functions.jacobian.nnz_out(0) < 16 * 4
