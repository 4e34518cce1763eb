import numpy as np
import pandas as pd
import pytest

import gravityengine
from tests.support import FLOWS_CSV, SCENARIO, command, random_flows, refusal, solve, write_scenario

HEADER, *ROWS = FLOWS_CSV.splitlines(keepends=True)
TWO_YEARS = "year," + HEADER + "".join(f"{year},{row}" for year in (1990, 2000) for row in ROWS)
EXPORTS_ONLY = "USA,ARG,1,1\nUSA,BRA,1,1\nUSA,CHL,1,1\n"
BUYS_ZERO = "".join(f"{code},USA,0,1\n" for code in ("ARG", "BRA", "CHL", "USA"))

FAULTS = {
    "1 absent pair: ARG to CHL": FLOWS_CSV.replace("ARG,CHL,3,100\n", ""),
    "flows.csv:11: duplicate pair ARG to BRA": FLOWS_CSV + "ARG,BRA,1,1\n",
    "flows.csv:4: 1 negative value: ARG to CHL": FLOWS_CSV.replace(",3,100", ",-3,100"),
    "flows.csv:4: 1 empty value: ARG to CHL": FLOWS_CSV.replace(",3,100", ",,100"),
    "flows.csv:4: 1 infinite value": FLOWS_CSV.replace(",3,100", ",inf,100"),
    "flows.csv:4: the importer is empty": FLOWS_CSV.replace("ARG,CHL", "ARG,"),
    "has no domestic sales": HEADER + "".join(row for row in ROWS if row[:3] != row[4:7]),
    "no domestic sales": HEADER + "".join(r[:8] + f"{int(r[:3] != r[4:7])},1\n" for r in ROWS),
    "only exports, and buys nothing: USA": FLOWS_CSV + EXPORTS_ONLY,
    "a region only exports": FLOWS_CSV + EXPORTS_ONLY + BUYS_ZERO,
    'several years, and no "year"': TWO_YEARS,
    's.yaml:5: shocks[0].to: unknown region "BRA"': FLOWS_CSV.replace("BRA", "BRZ"),
    'no column "value"': FLOWS_CSV.replace("value", "flow"),
}


@pytest.mark.parametrize("verb", ["run", "validate"])
@pytest.mark.parametrize("expected", FAULTS)
def test_bad_data_gets_status_2_and_its_cause(project, verb, expected):
    write_scenario(project, flows=FAULTS[expected])
    status, printed = command(verb, "s.yaml")
    assert (status, expected in printed, "Remedy:" in printed) == (2, True, True), printed
    assert not (project / "outputs").exists()


def test_missing_zero_fills_absent_and_empty_flows_and_says_so(project):
    write_scenario(project, flows=FLOWS_CSV.replace("ARG,CHL,3,100\n", "").replace(",5,", ",NA,"))
    results = gravityengine.run("s.yaml", set={"data.flows.missing": "zero"})
    assert results["baseline_flow"].values.tolist() == [[90, 8, 0], [6, 300, 7], [4, 0, 40]]
    assert "2 absent or empty flows" in results.attrs["warnings"]


def test_year_and_where_select_rows(project):
    write_scenario(project, flows=TWO_YEARS.replace("2000,ARG,BRA,8", "2000,ARG,BRA,9"))
    settings = {"data.year": 2000, "data.flows.where": '"CHL" not in [exporter, importer]'}
    flows = gravityengine.run("s.yaml", set=settings)["baseline_flow"]
    assert flows.values.tolist() == [[90, 9], [6, 300]]
    assert "no year 1995" in refusal("s.yaml", set={"data.year": 1995})


def test_the_decimal_key_settles_an_ambiguous_file(project):
    write_scenario(project, flows=FLOWS_CSV.replace(",", ";").replace(";300;20", ";1.300;20"))
    for mark, expected in ((".", 1.3), (",", 1300)):
        results = gravityengine.run("s.yaml", set={"data.flows.decimal": mark})
        assert results["baseline_flow"][1, 1] == expected


def test_paths_start_from_the_scenario(project):
    (project / "sub").mkdir()
    write_scenario(project / "sub", SCENARIO, FLOWS_CSV.replace(",90,", ",91,"))
    assert gravityengine.run("sub/s.yaml")["baseline_flow"][0, 0] == 91


def test_too_many_regions_are_refused_before_any_matrix_is_built():
    codes = np.arange(10_001)
    with pytest.raises(gravityengine.DataError, match="limit is 10,000"):
        solve(pd.DataFrame({"exporter": codes, "importer": codes, "value": 1.0}))


def test_a_group_can_name_the_regions_to_leave_out(project):
    settings = {
        "data.groups.G": ["CHL"],
        "data.flows.where": "not (exporter in G or importer in G)",
    }
    assert list(gravityengine.run("s.yaml", set=settings)["region"]) == ["ARG", "BRA"]


def test_a_world_total_among_the_regions_warns():
    flows = random_flows(3)
    flows = np.vstack([flows, flows.sum(axis=0)])
    results = solve(np.column_stack([flows, flows.sum(axis=1)]))
    assert "R3 equal the sum of all others" in results.attrs["warnings"]
