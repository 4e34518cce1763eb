import numpy as np
import pandas as pd
import pytest

import gravityengine
from tests.support import ROOT

NAFTA = ROOT / "scenarios/replications/cp2015_nafta.yaml"


def test_nafta_matches_the_reference_and_the_paper(real_data):
    reference = pd.read_csv(real_data("cp2015/expected/nafta_reference.csv"))
    results = gravityengine.run(NAFTA, set={"sweep": {"model.deficits": ["zero", "additive"]}})
    expected = reference.set_index(["deficits", "region"]).to_xarray().reindex_like(results)
    for name in expected:
        np.testing.assert_allclose(results[name], expected[name], atol=1e-4, rtol=0)
    published = results["welfare_first_order_pct"].sel(
        deficits="zero", region=["Mexico", "USA", "Canada"]
    )
    assert published.round(2).values.tolist() == [1.31, 0.08, -0.06]
    assert "1.50% at the median" in results.attrs["warnings"]


@pytest.mark.parametrize("shock", [{"tariff": 1.45}, {"trade_cost": np.inf}])
@pytest.mark.parametrize("deficits", ["zero", "additive"])
def test_the_two_largest_economies_can_fall_out(real_data, shock, deficits):
    files = [
        "flows.csv.gz",
        "intermediate_use.csv.gz",
        "value_added.csv",
        "final_use.csv",
        "sectors.csv",
    ]
    results = gravityengine.run(
        {
            "data": {
                f.split(".")[0]: {"frame": pd.read_csv(real_data(f"cp2015/{f}"))} for f in files
            },
            "model": {"type": "multisector", "deficits": deficits},
            "shocks": [{**shock, "between": ["Japan", "USA"]}],
        }
    )
    assert results["residual"] <= 1e-12
    assert results["flow_pct"].sel(exporter="Japan", importer="USA") < -80
