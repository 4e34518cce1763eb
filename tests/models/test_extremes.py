import numpy as np
import pytest

from gravityengine.models.ces import equilibrium
from gravityengine.models.ces.world import Bloc, Markets, World
from gravityengine.solvers.search import NotConvergedError
from tests.support import change, long_table, random_flows, solve


def assert_balanced(results, members):
    """Check a set's trade with the others against itself, however small it is."""
    flows = results["counterfactual_flow"].to_numpy()
    exports, imports = flows[members][:, ~members].sum(), flows[~members][:, members].sum()
    assert exports / imports == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("method", ["auto", "anderson"])
@pytest.mark.parametrize("theta", [0.5, 4, 30])
@pytest.mark.parametrize("cost", [0.7, 100])
def test_sizes_a_billion_apart_solve_for_any_elasticity(method, theta, cost):
    flows = random_flows(8, orders_of_magnitude=9)
    model = {"trade_elasticity": theta, "supply_elasticity": 1, "deficits": "zero"}
    results = solve(flows, [{"trade_cost": cost}], {"method": method}, **model)
    for members in np.eye(8, dtype=bool):
        assert_balanced(results, members)
    acr = (change(results, "domestic_share")) ** (-2 / theta)
    has_home_sales = change(results, "domestic_share") > 1e-4  # A percentage cannot hold less.
    np.testing.assert_allclose(change(results, "welfare")[has_home_sales], acr[has_home_sales])


@pytest.mark.parametrize("method", ["newton", "anderson"])
@pytest.mark.parametrize("theta", [4, 30])
def test_blocs_that_hardly_trade_still_get_their_true_relative_prices(method, theta):
    bloc = np.arange(9) % 3
    cost = np.where(
        bloc[:, None] == bloc, 1.0, np.where((bloc[:, None] == 0) | (bloc == 0), 100, 5)
    )
    table = long_table(random_flows(9), cost=cost ** np.where(bloc[:, None] < bloc, 1, 0.8))
    results = solve(
        table, [{"trade_cost": "cost"}], {"method": method}, trade_elasticity=theta, deficits="zero"
    )
    for label in range(3):
        assert_balanced(results, bloc == label)


def test_rounding_in_balanced_data_does_not_set_prices_near_autarky():
    balanced = solve(random_flows(), deficits="zero")["baseline_flow"].to_numpy()
    results = solve(balanced, [{"trade_cost": 100}], trade_elasticity=30)
    for members in np.eye(6, dtype=bool):
        assert_balanced(results, members)


def test_auto_uses_anderson_for_many_regions_and_agrees_with_newton():
    flows, shocks = random_flows(150), [{"trade_cost": 1.3, "to": ["R000", "R007"]}]
    auto, newton = solve(flows, shocks), solve(flows, shocks, {"method": "newton"})
    assert auto.attrs["solver"] == "anderson"
    np.testing.assert_allclose(auto["welfare_pct"], newton["welfare_pct"], atol=1e-8)


def test_auto_walks_the_shock_when_a_direct_solve_fails(monkeypatch):
    shocks = [{"trade_cost": np.inf, "from": "R0", "to": "R1"}, {"productivity": 2, "region": "R3"}]
    direct, clear_markets = solve(random_flows(), shocks), equilibrium.clear_markets

    def only_from_nearby(world, start, method, search):
        if Markets(world, start).error > 0.2:
            raise NotConvergedError("too far", 1.0)
        return clear_markets(world, start, method, search)

    monkeypatch.setattr(equilibrium, "clear_markets", only_from_nearby)
    walked = solve(random_flows(), shocks)
    assert walked.attrs["solver"] == "newton, in steps"
    np.testing.assert_allclose(walked["welfare_pct"], direct["welfare_pct"], atol=1e-9)


@pytest.mark.parametrize("is_additive", [True, False])
def test_the_jacobian_agrees_with_finite_differences(is_additive):
    flows, none = random_flows(), np.zeros(6)
    income, spending = flows.sum(axis=1), flows.sum(axis=0)
    world = World(
        foreign=flows - np.diag(flows.diagonal()),
        home=flows.diagonal(),
        old_spending=spending,
        supply=income,
        deficit_shares=(spending - income) / income.sum() if is_additive else none,
        excess_spending=none if is_additive else spending / income - 1,
        trade_elasticity=3,
        supply_elasticity=0.7,
    )
    blocs, x = (Bloc(np.arange(6) > 3, leader=5),), np.linspace(-0.1, 0.2, 6)

    def residuals(at):
        return Markets(world, at, blocs).residuals(anchor=0)

    numeric = np.array([(residuals(x + h) - residuals(x - h)) / 2e-6 for h in 1e-6 * np.eye(6)]).T
    np.testing.assert_allclose(Markets(world, x, blocs).jacobian(0)[1:], numeric[1:], atol=1e-7)
