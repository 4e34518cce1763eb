import pytest
import xarray as xr

import gravityengine
from tests.support import FLOWS_CSV, SCENARIO, refusal, write_scenario

TEMPLATE = """\
name: base
parameters: {cost: 0.9, buyer: BRA, file: flows.csv}
data:
  flows: {path: $file}
model: {type: universal, trade_elasticity: 4, supply_elasticity: 1}
shocks:
  - {trade_cost: $cost, from: ARG, to: $buyer}
"""


@pytest.fixture
def child(project):
    """Return a function that writes a variant of base/base.yaml in the working directory."""
    (project / "base").mkdir()
    write_scenario(project / "base", TEMPLATE, FLOWS_CSV.replace(",90,", ",91,"), "base.yaml")

    def write(text):
        (project / "child.yaml").write_text(f"extends: base/base.yaml\n{text}")
        return "child.yaml"

    return write


def test_mappings_merge_lists_replace_and_null_removes(child):
    text = (
        "model: {trade_elasticity: 6, supply_elasticity: null}\nshocks: [{labor: $cost, "
        "region: $buyer}]"
    )
    scenario = gravityengine.load(child(text))
    assert (scenario.name, scenario.model.trade_elasticity, scenario.model.supply_elasticity) == (
        "child",
        6,
        0,
    )
    assert [(shock.kind, shock.labor, shock.region) for shock in scenario.shocks] == [
        ("labor", 0.9, ["BRA"])
    ]


def test_another_type_replaces_the_whole_model(child):
    path = child("model: {type: armington, substitution_elasticity: 5}")
    assert gravityengine.load(path).model.type == "armington"


def test_a_path_stays_relative_to_the_file_that_holds_it(child):
    assert gravityengine.run(child(""))["baseline_flow"][0, 0] == 91
    assert gravityengine.run(child("parameters: {file: flows.csv}"))["baseline_flow"][0, 0] == 90
    assert (
        gravityengine.run(child("data: {flows: {path: flows.csv}}\nparameters: {file: null}"))[
            "baseline_flow"
        ][0, 0]
        == 90
    )


@pytest.mark.parametrize(
    ("text", "value", "expected"),
    [
        ("1 + ${x} ** 2 / 10", -1, 1.1),
        ('("d\'Ivoire" != "x") * 2 * ${x}', "0.25 + 0.5", 1.5),
        ("2 * ${x}", "0.25 + 0.5", 1.5),
        ("1 + (importer in ${x})", ["BRA"], 2),
        ('1 + (importer == "${x}")', "BRA", 2),
        ("1 + ${x} / 1000", "km", 1.2),
    ],
)
def test_a_parameter_inside_an_expression_keeps_its_meaning(project, text, value, expected):
    filled = gravityengine.run("s.yaml", set={"x": value, "shocks.0.trade_cost": text})
    xr.testing.assert_allclose(
        filled, gravityengine.run("s.yaml", set={"shocks.0.trade_cost": expected})
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("parameters: {cost: -1}", "child.yaml:2 (used at base/base.yaml:7): shocks[0].trade_cost"),
        (
            "parameters: {buyer: XXX}",
            "child.yaml:2 (used at base/base.yaml:7): shocks[0].to: unknown",
        ),
        ("\nmodel: {deficits: no}", "child.yaml:3: model.deficits"),
        (
            "parameters: {buyr: 1}",
            'child.yaml:2: parameters.buyr: unused parameter "buyr".\n  Remedy: did you mean '
            '"buyer"',
        ),
        (
            "parameters: {cost: null}",
            'base/base.yaml:7: shocks[0].trade_cost: unknown parameter "cost"',
        ),
        ("parameters: {cost: $buyer}", "cannot refer to"),
        ("shocks: [{trade_cost: $cost * 2, to: $buyer}]", "${name}"),
        (
            "sweep:\n  cost:\n  - 1.1\n  - -2",
            "child.yaml:5 (used at base/base.yaml:7): shocks[0].trade_cost",
        ),
        (
            "sweep:\n  buyer:\n  - CHL\n  - XXX",
            "child.yaml:5 (used at base/base.yaml:7): shocks[0].to",
        ),
    ],
)
def test_an_error_points_to_the_line_to_edit(child, text, expected):
    assert expected in refusal(child(text))


def test_cycles_and_missing_bases_are_refused(project):
    write_scenario(project, "extends: b.yaml\n" + SCENARIO, name="a.yaml")
    assert 'a.yaml:1: extends: there is no file "b.yaml"' in refusal("a.yaml")
    write_scenario(project, "\nextends: ./a.yaml\n", name="b.yaml")
    assert (
        "b.yaml:2: extends: the files form a cycle: a.yaml extends b.yaml extends a.yaml"
        in refusal("a.yaml")
    )


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Buyer,cost\nBRA,0.9\nCHL,0.8\n", 'did you mean "buyer"'),
        ("theta,cost\n2,0.9\n8,0.8\n", 'unused parameter "theta"'),
        ("capital_share,cost\n0,0.9\n0.3,0.8\n", 'unused parameter "capital_share"'),
        ("market,cost\nBRA,0.9\nCHL,0.9\n", 'unused parameter "market"'),
    ],
)
def test_a_first_column_that_was_meant_to_set_something_is_refused(child, project, table, words):
    (project / "cases.csv").write_text(table)
    assert words in refusal(child("sweep: {row: {table: cases.csv}}"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sweep: {k: {cases: {CHL: {market: CHL, cost: 2}}}}", 'unused parameter "market"'),
        (
            "sweep: {model.supply_elasticity: [$cost, 0]}\n"
            "uncertainty: {standard_errors: {cost: 0.01}}",
            '"cost" varies, and the values of a sweep cannot',
        ),
        ("sweep: {model.supply_elasticity: [$cost, 0], cost: [1, 2]}", '"cost" varies'),
        (
            "sweep: {k: {cases: {a: {shocks.0.trade_cost: 2}}}, cost: [1, 2]}",
            'varying "cost" has no effect',
        ),
    ],
)
def test_variation_without_an_effect_is_refused(child, text, words):
    assert words in refusal(child(text))


def test_inherited_cases_cannot_undo_a_value_silently(child, project):
    child("sweep: {k: {cases: {a: {model.trade_elasticity: 2}, b: {model.trade_elasticity: 8}}}}")
    assert gravityengine.run("child.yaml").sizes["k"] == 2
    (project / "third.yaml").write_text("extends: child.yaml\nmodel: {trade_elasticity: 5}")
    assert "would undo the value given for model.trade_elasticity" in refusal("third.yaml")


def test_setting_a_whole_section_pins_its_swept_keys(child):
    model = {"type": "universal", "trade_elasticity": 5}
    results = gravityengine.run(
        child("sweep: {model.trade_elasticity: [2, 8]}"), set={"model": model}
    )
    assert "trade_elasticity" not in results.dims


def test_a_dataset_whose_flows_are_replaced_says_so_and_gets_no_credit(child):
    results = gravityengine.run(child("data: {dataset: ge_gravity2}"))
    assert "replaces the flows of ge_gravity2" in results.attrs["warnings"]
    assert "Data:" not in results.attrs["cite"]


@pytest.mark.parametrize(
    "text",
    [
        "parameters: {t: 4}\nsweep: {model.trade_elasticity: [$t, 8]}",
        "sweep: {k: {table: numbered.csv}}",
        "sweep: {k: {table: named.csv}}",
    ],
)
def test_the_stored_scenario_gives_the_same_dataset(child, project, text):
    (project / "numbered.csv").write_text("cost\n0.5\n0.9\n")
    (project / "named.csv").write_text("deal,cost\ndeep,0.5\nshallow,0.9\n")
    first = gravityengine.run(child(text), output="out")
    xr.testing.assert_equal(gravityengine.run("out/child/scenario.yaml"), first)


def test_labels_that_only_look_like_numbers_stay_apart(child):
    path = child('sweep: {k: {cases: {"1.1": {cost: 2}, "1.10": {cost: 3}}}}')
    assert gravityengine.run(path)["k"].values.tolist() == ["1.1", "1.10"]
