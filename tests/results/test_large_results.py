"""Sweeps whose large variables stay on disk give what the same sweeps give in memory."""

import tracemalloc
from contextlib import closing

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gravityengine
from gravityengine.engine import preflight
from gravityengine.engine.jobs.worker import Worker
from gravityengine.results.building.case_result import Block
from gravityengine.results.building.dataset import DatasetBuilder
from gravityengine.results.slabs import slabs
from gravityengine.results.storage import large_variables
from gravityengine.results.storage.checkpoints import Checkpoints
from gravityengine.results.storage.shelf import Shelf
from gravityengine.results.views.comparison import largest_gaps
from tests.support import command, labels_for, long_table, random_flows, refusal, write_scenario

pytestmark = pytest.mark.filterwarnings("ignore::gravityengine.GravityEngineWarning")

SWEEP = """
data: {flows: {path: flows.csv}}
model: {type: universal, trade_elasticity: 4}
shocks: [{partial_effect: 0.1, from: R01, to: R07}]
sweep:
  shocks.0.partial_effect: {start: 0.1, stop: 1, count: 10}
  model.trade_elasticity: [3, 5, 8]
output: {report: false}
"""


@pytest.fixture
def sweep(project, monkeypatch):
    """Each variable by pair has 1.2 MB, and its repeated cases are stored once."""
    write_scenario(project, SWEEP, long_table(random_flows(70)).to_csv(index=False))
    monkeypatch.setattr(large_variables, "SMALLEST_SHARED_CASE", 0)
    monkeypatch.setattr(large_variables, "SMALLEST_SAVING", 500_000)
    return project / "outputs/s"


def assert_same(stored, results):
    xr.testing.assert_identical(stored.assign_attrs(created=results.attrs["created"]), results)
    assert list(stored) == list(results)
    assert [x.dims for x in stored.values()] == [x.dims for x in results.values()]


def test_xarray_alone_reads_every_case_of_what_is_stored_once(sweep):
    assert command("run", "s.yaml")[0] == 0
    moved = (sweep / "results.nc").rename("moved.nc")
    results = gravityengine.run("s.yaml")
    assert_same(xr.load_dataset(moved), results)
    with h5py.File(moved) as file:
        assert file["distinct_cases/baseline_flow/values"].shape == (1, 70, 70)
        assert not file["counterfactual_flow"].is_virtual


def test_python_gets_results_that_outlive_their_file_unless_it_asks_otherwise(sweep):
    ran = gravityengine.run("s.yaml", output="outputs")
    skipped = gravityengine.run("s.yaml", output="outputs")
    opened = gravityengine.open_results(sweep)
    with gravityengine.run("s.yaml", output="outputs", lazy=True, force=True) as lazy:
        assert_same(lazy.sel(exporter=["R07", "R01"]), ran.sel(exporter=["R07", "R01"]))
    (sweep / "results.nc").write_bytes(b"")
    assert_same(skipped, ran)
    assert_same(opened, ran)
    opened["baseline_flow"].values[0] = 0
    assert opened["baseline_flow"][1].all()
    assert "give an output folder" in refusal("s.yaml", lazy=True)


def peak_bytes(*arguments):
    tracemalloc.start()
    try:
        status, output = command(*arguments)
        assert status == 0, output
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.long
def test_no_command_holds_a_whole_variable_by_pair(project):
    text = SWEEP.replace("count: 10", "count: 8").replace("R0", "R00")
    write_scenario(project, text, long_table(random_flows(400)).to_csv(index=False))
    one_variable = 8 * 24 * 400**2
    assert peak_bytes("run", "s.yaml") < 2 * one_variable  # There are five.
    for arguments in (
        ["run", "s.yaml"],
        ["export", "outputs/s", "t.csv", "--table", "flows", "--regions", "R001"],
        ["compare", "outputs/s", "outputs/s"],
    ):
        assert peak_bytes(*arguments) < one_variable, arguments


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_table_read_part_by_part_has_every_row_in_order(sweep, suffix):
    results = gravityengine.run("s.yaml", output="outputs")
    choice = ["--case", "trade_elasticity=8,3", "--variables", "baseline_flow,flow_pct"]
    assert command("export", sweep, f"t.{suffix}", *choice)[0] == 0
    chosen = results[["baseline_flow", "flow_pct"]].sel(trade_elasticity=[8, 3])
    expected = chosen.to_dataframe(chosen["flow_pct"].dims).reset_index()
    table = getattr(pd, f"read_{suffix}")(f"t.{suffix}")
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-12)


@pytest.mark.long
def test_large_results_as_xarray_writes_them_read_like_our_own(sweep):
    """The first release stored its results in this way."""
    results = gravityengine.run("s.yaml", output="outputs")
    results.to_netcdf("plain.nc", engine="h5netcdf")
    assert_same(gravityengine.open_results("plain.nc"), results)
    choice = ["--table", "flows", "--regions", "R01", "--case", "trade_elasticity=5"]
    shown = command("show", "plain.nc", *choice)
    assert shown[0] == 0
    assert shown == command("show", sweep, *choice)


def test_a_comparison_finds_the_largest_gap_in_any_slab():
    values = np.random.default_rng(0).random((3, 900, 800))
    labels = {"case": [*"abc"], "exporter": range(900), "importer": range(800)}
    first = xr.Dataset({"flow": (tuple(labels), values)}, labels)
    second = first.copy(deep=True)
    second["flow"][0, 1, 2] += 1
    second["flow"][1, 850, 3] += 3
    second["flow"][2, 5, 6] += 2
    second["flow"][[0, 2], 7, 7] = np.nan
    (gap,), _ = largest_gaps(first, second.isel(exporter=slice(None, 0, -1)))
    assert (gap.where, gap.one_sided) == ("b, 850, 3", 2)


@pytest.mark.parametrize("most", [1, 4, 7, 40, 1000])
def test_slabs_cover_an_array_once_and_in_order(most):
    values = np.arange(90).reshape(3, 6, 5)
    parts = [values[slab].ravel() for slab in slabs(values.shape, most)]
    assert np.concatenate(parts).tolist() == list(range(90))
    assert max(map(len, parts)) <= most


def test_cases_with_other_labels_or_none_are_joined_on_disk_as_in_memory(tmp_path):
    random = np.random.default_rng(0)
    labels = labels_for(300)
    blocks = []
    for case, regions, sector in (
        (2, labels[:40:-1], None),
        (0, labels[:250], "toys"),
        (0, labels[10:20], "cars"),
        (3, labels, None),
    ):
        flows = random.random((len(regions), len(regions) - 1))
        pairs = {"exporter": regions, "importer": regions[1:]}
        blocks.append((case, Block({"observed_flow": flows[np.newaxis]}, pairs, sector)))
    joined = []
    with closing(Shelf(tmp_path / "shelf")) as shelf:
        for builder in (DatasetBuilder({"k": range(4)}, x) for x in (None, shelf)):
            for case, block in blocks:
                in_a_year = {**block.labels, "sample_year": [2000]}
                builder.add(case, Block(block.variables, in_a_year, block.sector))
            joined.append(builder.to_dataset({}, "").load())
        assert shelf.path.stat().st_size > 0
    xr.testing.assert_identical(*joined)


def test_a_new_array_in_the_place_of_a_freed_one_is_shelved_anew(tmp_path):
    with closing(Shelf(tmp_path / "shelf")) as shelf:
        places = [shelf.put(np.full(3, float(number))) for number in range(50)]
        assert [shelf.get(place)[0] for place in places] == list(range(50))


def test_a_run_resumes_with_its_arrays_and_solves_again_what_is_damaged(sweep, monkeypatch):
    solved = []
    solve = Worker.solve

    def stopping_once(worker, index, *start):
        solved.append(index)
        if len(solved) == 21:
            raise KeyboardInterrupt
        return solve(worker, index, *start)

    monkeypatch.setattr(Worker, "solve", stopping_once)
    monkeypatch.setattr("gravityengine.engine.jobs.dispatch.BURST_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        gravityengine.run("s.yaml", output="outputs", lazy=True)
    (arrays,) = sweep.glob(".checkpoint-*-arrays")
    content = bytearray(arrays.read_bytes())
    content[len(content) // 2] ^= 1
    arrays.write_bytes(content[:-1])
    assert "Resuming" in command("run", "s.yaml")[1]
    assert len(solved) == 21 + 10 + 2
    assert_same(gravityengine.open_results(sweep), gravityengine.run("s.yaml"))
    assert not list(sweep.glob(".checkpoint-*"))


def test_checkpoints_hold_a_repeated_array_once(tmp_path):
    same, other = np.random.default_rng(0).random((2, 5000))
    with closing(Checkpoints(tmp_path, "a", afresh=False)) as checkpoints:
        for case, array in enumerate((same, other, same.copy())):
            checkpoints.add((0, case, 0), [array])
        assert checkpoints.shelf.path.stat().st_size == 2 * same.nbytes
        np.testing.assert_array_equal(checkpoints.get((0, 2, 0)), [same])


def test_a_sweep_is_refused_for_the_room_that_it_would_take(sweep, monkeypatch):
    usage = preflight.shutil.disk_usage(".")
    monkeypatch.setattr("gravityengine.machine.available_memory", lambda: 2_000_000)
    assert "of memory" in refusal("s.yaml", output="outputs")
    assert command("run", "s.yaml")[0] == 0
    monkeypatch.setattr(preflight.shutil, "disk_usage", lambda path: usage._replace(free=1000))
    assert "of disk space" in command("run", "s.yaml", "--force")[1]
