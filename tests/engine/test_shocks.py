import numpy as np
import pandas as pd
import pytest

from gravityengine import InputError
from tests.support import change, long_table, random_flows, solve

GROUPS = {"groups": {"G": ["R0", "R1"], "H": ["R1", "R2"]}}


def access_change(shocks):
    """Recover B from the results, by the gravity equation."""
    table = long_table(random_flows(4), km=np.arange(16.0), gappy=[1.0, np.nan] * 8)
    results = solve(table, shocks, data=GROUPS)
    prices = change(results, "producer_price")[:, None] / change(results, "price_index")
    return change(results, "flow") / (prices**-4 * change(results, "spending"))


@pytest.mark.parametrize(
    ("selectors", "pairs"),
    [
        ({"from": "R0", "to": "R1"}, {(0, 1)}),
        ({"to": "R3"}, {(0, 3), (1, 3), (2, 3)}),
        ({"between": "G"}, {(0, 1), (1, 0)}),
        ({"between": ["R0", "R3"], "domestic": True}, {(0, 0), (0, 3), (3, 0), (3, 3)}),
        (
            {"from": ["G", "H"], "to": "G", "both_ways": True},
            {(0, 1), (1, 0), (2, 0), (0, 2), (2, 1), (1, 2)},
        ),
        ({"where": "km > 12"}, {(3, 1), (3, 2)}),
        ({"where": "km == 14", "both_ways": True}, {(3, 2), (2, 3)}),
    ],
)
def test_an_entry_hits_each_selected_pair_once(selectors, pairs):
    expected = np.zeros((4, 4))
    expected[tuple(zip(*pairs, strict=True))] = 0.3
    found = np.log(access_change([{"partial_effect": 0.3, **selectors}]))
    np.testing.assert_allclose(found, expected, atol=1e-10)


def test_overlapping_entries_compound():
    shocks = [{"trade_cost": 1.1, "from": "R0"}, {"partial_effect": "km / 10", "to": "R2"}]
    assert access_change(shocks)[0, 2] == pytest.approx(1.1**-4 * np.exp(0.2))


def test_region_shocks_read_the_regions_table_by_label():
    regions = pd.DataFrame({"region": ["R2", "R0", "R1", "XX"], "growth": [1.3, 1.1, 1.2, 9]})
    shocks = [{"productivity": "growth"}, {"labor": 2, "region": "R0"}]
    results = solve(random_flows(3), shocks, data={"regions": {"frame": regions}})
    np.testing.assert_allclose(change(results, "output"), [2.2, 1.2, 1.3])
    assert "XX" in results.attrs["warnings"]


@pytest.mark.parametrize(
    ("shock", "expected"),
    [
        ({"trade_cost": 2, "between": ["G", "H"]}, 'inside G.*use "from", "to"'),
        ({"trade_cost": 2, "between": ["G", "R3"]}, "inside G"),
        ({"trade_cost": 2, "from": "R0", "to": "R0"}, "selects nothing"),
        ({"trade_cost": 2, "where": "km > 99"}, "selects nothing"),
        ({"trade_cost": 2, "where": "gappy > 0"}, "no answer for R0 to R1"),
        ({"trade_cost": "gappy"}, "missing for R0 to R1"),
        ({"trade_cost": "1 - km"}, r"out of range \(0\) for R0 to R1"),
        ({"trade_cost": 2, "from": "X", "to": "Y"}, 'unknown region "X".*unknown region "Y"'),
    ],
)
def test_a_shock_is_never_skipped(shock, expected):
    with pytest.raises(InputError, match=f"(?s){expected}"):
        access_change([shock])


def test_a_shock_to_zero_flows_warns():
    flows = random_flows()
    flows[0, 1] = 0
    results = solve(flows, [{"partial_effect": 1, "from": "R0", "to": "R1"}])
    assert "hits only pairs whose observed flow is zero" in results.attrs["warnings"]


def test_a_group_may_lack_members_only_if_it_says_so():
    group, shocks = {"members": ["R0", "R1", "XX"]}, [{"trade_cost": 2, "between": "G"}]
    with pytest.raises(InputError, match='unknown region "XX"'):
        solve(random_flows(), shocks, data={"groups": {"G": group}})
    results = solve(random_flows(), shocks, data={"groups": {"G": {**group, "missing": "ignore"}}})
    assert "goes without XX" in results.attrs["warnings"]
