import numpy as np
import pytest
from scipy.optimize import root

from gravityengine import EquilibriumError, ScenarioError
from tests.support import change, random_flows, solve

AUTARKY = [{"trade_cost": np.inf}]


def reference_equilibrium(flows, access, supply, theta, psi, spending_of):
    """Solve the paper's equations in both prices with a general root finder."""
    income, spending, size = flows.sum(axis=1), flows.sum(axis=0), len(flows)

    def unpack(logs):
        price, index = np.exp(logs[:size]), np.exp(logs[size:])
        new_income = income * supply * price * (price / index) ** psi
        shares = flows / spending * access * (price[:, None] / index) ** -theta
        return price, index, new_income, shares, spending_of(new_income)

    def equations(logs):
        _, _, new_income, shares, new_spending = unpack(logs)
        clearing = shares @ new_spending / new_income - 1
        return [*clearing[1:], new_income.sum() / income.sum() - 1, *(shares.sum(axis=0) - 1)]

    return unpack(root(equations, np.zeros(2 * size), tol=1e-13).x)


@pytest.mark.parametrize("rule", ["additive", "universal"])
@pytest.mark.parametrize("method", ["newton", "anderson", "iteration"])
def test_every_shock_matches_an_independent_solver(rule, method):
    flows, theta, psi = random_flows(), 3.5, 0.8
    income, spending = flows.sum(axis=1), flows.sum(axis=0)
    access = np.ones((6, 6))
    productivity, labor, ratio = np.ones((3, 6))
    access[0, 1], access[2, 3], productivity[4], labor[5] = np.exp(0.4), 1.2**-theta, 1.1, 0.9
    ratio[1] = 1.05
    shocks = [
        {"partial_effect": 0.4, "from": "R0", "to": "R1"},
        {"trade_cost": 1.2, "from": "R2", "to": "R3"},
        {"productivity": 1.1, "region": "R4"},
        {"labor": 0.9, "region": "R5"},
        {"deficit": 0.5} if rule == "additive" else {"expenditure_ratio": 1.05, "region": "R1"},
    ]

    def spending_of(new_income):
        if rule == "additive":
            return new_income + 0.5 * (spending - income)
        wanted = ratio * spending / income * new_income
        return wanted * new_income.sum() / wanted.sum()

    price, index, new_income, shares, new_spending = reference_equilibrium(
        flows, access, productivity * labor, theta, psi, spending_of
    )
    model = {"trade_elasticity": theta, "supply_elasticity": psi, "deficits": rule}
    results = solve(flows, shocks, {"method": method}, **model)

    real_wage = productivity * (price / index) ** (1 + psi)
    flow = shares * new_spending / flows
    income_change = new_income / income
    expected = {
        "producer_price": price,
        "price_index": index,
        "real_price": price / index,
        "welfare": new_spending / spending / (index * labor),
        "output": productivity * labor * (price / index) ** psi,
        "real_wage": real_wage,
        "wage": real_wage * index,
        "flow": flow,
        "scaled_flow": flow / np.outer(income_change, income_change),
        "domestic_share": (price / index) ** -theta,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(change(results, name), values, rtol=1e-9, err_msg=name)
    np.testing.assert_allclose(results["counterfactual_income"], new_income, rtol=1e-9)
    np.testing.assert_allclose(results["counterfactual_spending"], new_spending, rtol=1e-9)
    scale = (new_spending / spending / (ratio * income_change))[0] if rule == "universal" else 1
    assert results["spending_scale"] == pytest.approx(scale, rel=1e-9)
    assert results.attrs["solver"] == method


@pytest.mark.parametrize("theta", [0.5, 4, 30])
@pytest.mark.parametrize("psi", [0, 1.5])
def test_autarky_costs_what_the_acr_formula_says(theta, psi):
    model = {"trade_elasticity": theta, "supply_elasticity": psi, "deficits": "zero"}
    results = solve(random_flows(), AUTARKY, **model)
    flows = results["baseline_flow"].to_numpy()
    np.testing.assert_allclose(flows.sum(axis=0), flows.sum(axis=1), rtol=1e-11)
    home_share = flows.diagonal() / flows.sum(axis=0)
    np.testing.assert_allclose(change(results, "welfare"), home_share ** ((1 + psi) / theta))


def test_multiplicative_deficits_keep_universal_prices_and_say_that_markets_do_not_clear():
    shocks = [{"trade_cost": 1.5, "to": "R1"}]
    universal = solve(random_flows(), shocks, deficits="universal")
    results = solve(random_flows(), shocks, deficits="multiplicative")
    np.testing.assert_allclose(results["price_index_pct"], universal["price_index_pct"])
    np.testing.assert_allclose(results["spending_pct"], results["income_pct"])
    assert results["spending_scale"] == 1
    assert "do not let markets clear" in results.attrs["warnings"]


def test_a_supply_shock_moves_prices_like_productivity_but_leaves_welfare_undefined():
    supply = solve(random_flows(), [{"supply": 1.2, "region": "R1"}])
    productivity = solve(random_flows(), [{"productivity": 1.2, "region": "R1"}])
    np.testing.assert_allclose(supply["output_pct"], productivity["output_pct"])
    for name in ("welfare_pct", "wage_pct", "real_wage_pct"):
        assert supply[name].isnull().all()
    assert "Welfare and wages are missing" in supply.attrs["warnings"]


def test_an_embargo_stops_exactly_its_flow():
    results = solve(random_flows(), [{"trade_cost": np.inf, "from": "R0", "to": "R1"}])
    assert np.argwhere(results["counterfactual_flow"].to_numpy() == 0).tolist() == [[0, 1]]


def test_parts_that_do_not_trade_are_named_and_get_no_relative_prices():
    cut = [{"trade_cost": np.inf, "from": "R4", "both_ways": True}]
    results = solve(random_flows(), cut, deficits="zero")
    assert "[R4], [R0, R1, R2, R3, R5]" in results.attrs["warnings"]
    for name in ("price_index_pct", "producer_price_pct", "income_pct", "wage_pct"):
        assert results[name].isnull().all()
    nearly = solve(random_flows(), [{**cut[0], "trade_cost": 1e5}], deficits="zero")
    np.testing.assert_allclose(results["welfare_pct"], nearly["welfare_pct"], atol=1e-8)


@pytest.mark.parametrize("rule", ["additive", "universal"])
def test_parts_in_the_data_behave_as_if_each_were_alone(rule):
    flows, shocks = random_flows(), [{"trade_cost": 1.4, "from": "R0", "to": "R1"}]
    flows[:3, 3:] = flows[3:, :3] = 0
    together, alone = (solve(part, shocks, deficits=rule) for part in (flows, flows[:3, :3]))
    np.testing.assert_allclose(together["welfare_pct"], [*alone["welfare_pct"], 0, 0, 0], atol=1e-9)
    assert "[R0, R1, R2], [R3, R4, R5]" in together.attrs["warnings"]


@pytest.mark.parametrize("rule", ["additive", "universal", "multiplicative"])
def test_deficits_cannot_survive_autarky(rule):
    with pytest.raises(EquilibriumError, match=r"(?s)\[R0\], \[R1\].*deficits: zero"):
        solve(random_flows(), AUTARKY, deficits=rule)


def test_closing_deficits_with_the_shock_warns_of_lost_transfers():
    results = solve(random_flows(), [*AUTARKY, {"deficit": 0}])
    assert "transfers" in results.attrs["warnings"]


def test_a_region_cannot_import_without_exports_or_a_deficit():
    with pytest.raises(EquilibriumError, match="R2 can import but not export"):
        solve(random_flows(), [{"trade_cost": np.inf, "from": "R2"}], deficits="zero")


def test_negative_spending_is_no_equilibrium():
    flows = np.array([[10.0, 30, 20], [2, 200, 25], [1, 30, 100]])
    with pytest.raises(EquilibriumError, match=r"(?s)negative in R0\..*deficits: zero"):
        solve(flows, [{"productivity": 0.3, "region": "R0"}])


@pytest.mark.parametrize("method", ["auto", "newton", "anderson", "iteration"])
def test_the_iteration_limit_is_a_failure(method):
    with pytest.raises(EquilibriumError, match="iteration limit of 1"):
        solve(random_flows(), [{"trade_cost": 2}], {"method": method, "max_iterations": 1})


@pytest.mark.parametrize(
    ("shock", "rule"), [({"deficit": 0}, "universal"), ({"expenditure_ratio": 1.1}, "additive")]
)
def test_a_shock_that_the_deficit_rule_cannot_hold_is_refused(shock, rule):
    with pytest.raises(ScenarioError, match='needs "deficits: '):
        solve(random_flows(), [shock], deficits=rule)


@pytest.mark.parametrize("shock", [{"partial_effect": 800}, {"productivity": 1e200}])
def test_a_shock_that_would_overflow_is_refused(shock):
    with pytest.raises(ScenarioError, match="check their units"):
        solve(random_flows(), [shock, shock])


def test_a_failure_to_balance_trade_blames_the_data_not_a_shock():
    flows = random_flows()
    flows[:5, 5] = 0
    with pytest.raises(EquilibriumError, match=r"cannot be balanced.*R5 can export but not import"):
        solve(flows, deficits="zero")


@pytest.mark.parametrize(
    ("shock", "expected"),
    [
        ({"expenditure_ratio": 1.1}, "has no effect"),
        ({"expenditure_ratio": 1.5, "region": ["R0", "R1", "R2"]}, "all spending is scaled by"),
    ],
)
def test_rescaled_spending_warns(shock, expected):
    assert expected in solve(random_flows(), [shock], deficits="universal").attrs["warnings"]
