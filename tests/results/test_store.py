import hashlib
import json
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gravityengine
from gravityengine.cli import batch
from gravityengine.results.storage import store
from gravityengine.study import scenario
from tests.support import FLOWS_CSV, ROOT, command, refusal, write_scenario

OTHER = {"model.trade_elasticity": 8}


def contents(folder):
    return {
        path.name: path.read_bytes()
        for path in folder.iterdir()
        if path.name not in (".lock", ".running")
    }


def test_xarray_alone_reads_the_results_with_their_provenance(project):
    with pytest.warns(gravityengine.GravityEngineWarning, match="loose"):
        results = gravityengine.run("s.yaml", output="out", set={"solver.tolerance": 1e-3})
    stored = xr.load_dataset("out/s/results.nc")
    xr.testing.assert_identical(stored, results)
    assert all(v.attrs["long_name"] and v.attrs["units"] for v in stored.values())
    assert stored.attrs["format_version"] == 1
    digest = hashlib.sha256(FLOWS_CSV.encode()).hexdigest()
    assert json.loads(stored.attrs["input_hashes"]) == {"flows.csv": digest}
    assert "gravityengine" in json.loads(stored.attrs["package_versions"])
    table = pd.read_csv("out/s/regions.csv", index_col="region")
    assert table["welfare_pct"].tolist() == pytest.approx(results["welfare_pct"].values)


def test_the_resolved_scenario_gives_the_same_results(project):
    results = gravityengine.run("s.yaml", output="out", set=OTHER)
    xr.testing.assert_equal(gravityengine.run("out/s/scenario.yaml"), results)


def test_nothing_is_written_unless_asked_and_flows_can_be_left_out(project):
    results = gravityengine.run("s.yaml", set={"output.flows": False})
    assert set(results.dims) == {"region"}
    assert sorted(path.name for path in project.iterdir()) == ["flows.csv", "s.yaml"]


def test_the_git_commit_is_recorded_and_marked_when_the_scenario_differs(project):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in (["init", "-q"], ["add", "s.yaml"], ["commit", "-qm", "Add a scenario"]):
        subprocess.run([*git, *arguments], check=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    assert gravityengine.run("s.yaml").attrs["git_commit"] == commit
    (project / "s.yaml").write_text((project / "s.yaml").read_text() + "name: other\n")
    assert gravityengine.run("s.yaml").attrs["git_commit"] == f"{commit}-modified"


def test_an_interrupted_write_leaves_the_previous_results_whole(project, monkeypatch):
    gravityengine.run("s.yaml", output="out")
    (project / "out/s/notes.txt").write_text("mine")
    before = contents(project / "out/s")

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(store, "write_blocks", interrupt)
    with pytest.raises(KeyboardInterrupt):
        gravityengine.run("s.yaml", output="out", set=OTHER)
    assert contents(project / "out/s") == before


def test_an_interrupt_does_not_wait_for_the_tables(project, monkeypatch):
    written = []

    def slow_blocks(*_):
        for _ in range(500):
            time.sleep(0.01)
            written.append(1)
            yield {"region": np.array(["A"])}

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(store, "row_blocks", slow_blocks)
    monkeypatch.setattr(store, "write_netcdf", interrupt)
    with pytest.raises(KeyboardInterrupt):
        gravityengine.run("s.yaml", output="out")
    assert len(written) < 500


@pytest.mark.long
def test_a_full_disk_is_a_clear_error_that_loses_nothing(project):
    resource = pytest.importorskip("resource", reason="needs POSIX limits on file size")
    gravityengine.run("s.yaml", output="outputs")
    before = contents(project / "outputs/s")
    done = subprocess.run(
        [sys.executable, "-m", "gravityengine", "run", "s.yaml", "--set", "solver.method=newton"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "could not be written" in done.stderr) == (1, True), done.stderr
    assert "Traceback" not in done.stderr
    assert contents(project / "outputs/s") == before


def test_a_move_that_was_killed_half_way_is_finished_by_the_next_reader(project):
    gravityengine.run("s.yaml", output="old")
    new = gravityengine.run("s.yaml", output="new", set=OTHER)
    Path("new/s/regions.csv").replace("old/s/regions.csv")
    Path("new/s").rename("old/s/.ready")
    xr.testing.assert_identical(gravityengine.open_results("old/s"), new)


def test_a_label_stays_text_in_the_spreadsheet_and_the_terminal(project):
    write_scenario(project, flows=FLOWS_CSV.replace("CHL", "=1+1[red]\x1b[2J"))
    assert "=1+1[red]\\x1b[2J" in command("run", "s.yaml")[1]
    assert "\"'=1+1[red]" in Path("outputs/s/regions.csv").read_text()


def test_results_of_a_later_format_or_another_program_are_refused(project):
    gravityengine.run("s.yaml").assign_attrs(format_version=99).to_netcdf("later.nc")
    for name, expected in (("later.nc", "upgrade"), ("flows.csv", "not a whole"), ("x", "no res")):
        with pytest.raises(gravityengine.DataError, match=expected):
            gravityengine.open_results(name)


def test_a_run_never_overwrites_the_users_own_files(project):
    (project / "s").mkdir()
    (project / "s" / "regions.csv").write_text("mine")
    status, printed = command("run", "s.yaml", "--output", ".")
    assert (status, "would overwrite" in printed) == (2, True)
    assert (project / "s" / "regions.csv").read_text() == "mine"


def test_a_file_that_a_program_holds_open_leaves_the_earlier_run_whole(project, monkeypatch):
    gravityengine.run("s.yaml", output="out")
    before = contents(project / "out/s")

    def as_on_windows(move):
        def locked(source, target):
            if Path("out/s/regions.csv") in (source, target):
                raise PermissionError(13, "it is open in another program", "out/s/regions.csv")
            return move(source, target)

        return locked

    monkeypatch.setattr(Path, "rename", as_on_windows(Path.rename))
    monkeypatch.setattr(Path, "replace", as_on_windows(Path.replace))
    with pytest.raises(gravityengine.OutputError, match=r"regions\.csv: the results could not"):
        gravityengine.run("s.yaml", output="out", set=OTHER)
    assert contents(project / "out/s") == before


def test_files_that_a_killed_run_set_aside_come_back(project):
    results = gravityengine.run("s.yaml", output="out")
    Path("out/s/.earlier").mkdir()
    Path("out/s/results.nc").rename("out/s/.earlier/results.nc")
    xr.testing.assert_identical(gravityengine.open_results("out/s"), results)


@pytest.mark.parametrize("name", ["regions.csv", "report.html", "results.nc", "scenario.yaml"])
def test_a_damaged_file_is_written_again(project, name):
    command("run", "s.yaml")
    path = project / "outputs/s" / name
    whole = path.read_bytes()
    assert "Skipped" in command("run", "s.yaml")[1]
    damaged = whole[:-9] + bytes([whole[-9] ^ 1]) + whole[-8:]
    path.write_bytes(damaged if name == "results.nc" else whole[:-40])
    assert ("Skipped" in command("run", "s.yaml")[1]) == (name == "report.html")
    assert path.read_bytes().endswith(whole[-100:])


def test_a_run_whose_results_another_replaced_says_so(project, monkeypatch):
    def then_another(study, options, run=batch.run_study):
        results = run(study, options)
        gravityengine.run("s.yaml", output="outputs", set=OTHER)
        return results

    monkeypatch.setattr(batch, "run_study", then_another)
    status, printed = command("run", "s.yaml")
    assert (status, "Results are in" in printed) == (1, False)
    assert "another run has replaced them" in printed


def test_only_a_table_that_needs_it_gets_a_byte_order_mark(project):
    gravityengine.run("s.yaml", output="plain")
    assert Path("plain/s/regions.csv").read_bytes().isascii()
    write_scenario(project, flows=FLOWS_CSV.replace("CHL", "Türkiye"))
    gravityengine.run("s.yaml", output="out")
    command("export", "out/s", "t.csv")
    for path in (Path("out/s/regions.csv"), Path("t.csv")):
        assert path.read_bytes().startswith(b'\xef\xbb\xbf"region"')
        assert pd.read_csv(path)["region"].tolist() == ["ARG", "BRA", "Türkiye"]


@pytest.mark.parametrize("name", ["what?", 'a "b"', "a|b", "CON", "nul.v2", "com1"])
def test_a_name_that_windows_cannot_hold_is_refused_there_and_noted_elsewhere(
    project, monkeypatch, name
):
    assert "not run on Windows" in gravityengine.run("s.yaml", set={"name": name}).attrs["warnings"]
    monkeypatch.setattr(scenario, "sys", SimpleNamespace(platform="win32"))
    assert "cannot name a folder on Windows" in refusal("s.yaml", set={"name": name})
    assert not gravityengine.run("s.yaml", set={"name": "contest"}).attrs["warnings"]


@pytest.mark.long
def test_a_workbook_that_does_not_fit_is_a_clear_error(project):
    resource = pytest.importorskip("resource", reason="needs POSIX limits on file size")
    gravityengine.run(
        ROOT / "scenarios/tariff_war.yaml", output="out", set={"output.report": False}
    )
    done = subprocess.run(
        [sys.executable, "-m", "gravityengine", "export", "out/tariff_war", "t.xlsx"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)),
        capture_output=True,
        text=True,
    )
    assert done.stderr.startswith("t.xlsx: the file could not be written."), done.stderr
    assert "Traceback" not in done.stderr


def test_a_last_row_may_end_in_a_cell_of_two_lines(project):
    lines = FLOWS_CSV.splitlines()
    rows = [f"{lines[0]},remark", *(f"{line},ok" for line in lines[1:-1])]
    write_scenario(project, flows="\n".join([*rows, f'{lines[-1]},"revised\nin late March"\n']))
    results = gravityengine.run("s.yaml")
    assert results.attrs["warnings"] == ""
    assert results["baseline_flow"].sel(exporter="CHL", importer="CHL") == 40
