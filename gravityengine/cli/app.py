"""The commands and their arguments. Each imports its work late, so that --help is quick."""

import gc
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from gravityengine.cli.terminal import report_failure

app = typer.Typer(
    help="What would this trade policy do? Declare it in YAML, and run it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Files = Annotated[
    list[str], typer.Argument(metavar="FILE...", help="Scenario files, or patterns like *.yaml.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a value, as in data.year=2000."),
]
Result = Annotated[Path, typer.Argument(help="A scenario's output folder, or its results.nc.")]
Variables = Annotated[
    list[str] | None,
    typer.Option("--variables", "--variable", metavar="A,B", help="Only these variables."),
]
Regions = Annotated[
    list[str] | None,
    typer.Option("--regions", "--region", metavar="A,B", help="Only these regions or groups."),
]
Cells = Annotated[
    list[str] | None,
    typer.Option("--case", metavar="SWEEP=A,B", help="Only these cells of a sweep."),
]
Table = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Such as regions, sectors, flows, rates, diversion or regression."
    ),
]
WithNotes = Annotated[
    bool, typer.Option("--notes", help="Print the notes too, and each sector's warnings.")
]


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"gravityengine {version('gravityengine')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    files: Files,
    output: Annotated[Path, typer.Option(metavar="DIR", help="Results go to DIR/<name>.")] = Path(
        "outputs"
    ),
    settings: Settings = None,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Run cases in N processes.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run cases on a dask cluster.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Run even if nothing changed.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print only warnings and errors.")] = False,
    notes: WithNotes = False,
) -> None:
    """Solve scenarios and store their results."""
    gc.disable()  # Imports leave no garbage, so searching their objects is wasted, now and later.
    from gravityengine.cli.batch import run_files
    from gravityengine.engine.running import Options

    gc.freeze()
    gc.enable()
    options = Options(output, jobs, scheduler, force)
    otherwise: Literal["hidden", "counted"] = "hidden" if quiet else "counted"
    raise typer.Exit(
        run_files(files, settings or [], options, quiet, "listed" if notes else otherwise)
    )


@app.command()
def validate(files: Files, settings: Settings = None, notes: WithNotes = False) -> None:
    """Check scenarios and their data, without solving."""
    from gravityengine.cli.batch import validate_files

    raise typer.Exit(validate_files(files, settings or [], "listed" if notes else "counted"))


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write it in.")],
    flows: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="Your flows, or a world table.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A key of that table, as in sheet=Data."),
    ] = None,
) -> None:
    """Write a scenario that runs, to start from."""
    from gravityengine.cli.starter import write_starter

    write_starter(folder, flows, settings or [])


@app.command()
def show(
    result: Result,
    table: Table = None,
    variables: Variables = None,
    regions: Regions = None,
    cases: Cells = None,
    notes: WithNotes = False,
) -> None:
    """Print stored results, or a part of them."""
    from gravityengine.cli import stored

    selection = stored.Selection(variables or (), regions or (), cases or ())
    stored.show(result, selection, table, "listed" if notes else "counted")


@app.command()
def report(result: Result) -> None:
    """Write report.html beside stored results."""
    from gravityengine.cli import stored

    stored.report(result)


@app.command()
def brief(
    result: Result,
    region: Annotated[str, typer.Argument(help="A region's label or name, or a group.")],
    file: Annotated[Path, typer.Argument(help="The document: .html, .docx or .pdf.")],
    cases: Annotated[
        list[str] | None,
        typer.Option("--case", metavar="SWEEP=A", help="The case of a sweep. Give one for each."),
    ] = None,
) -> None:
    """Write two pages about one region or group, in plain words."""
    from gravityengine.cli.brief import brief

    brief(result, region, file, cases or ())


@app.command()
def export(
    result: Result,
    file: Annotated[
        Path,
        typer.Argument(
            help="A table (.csv .parquet .dta .xlsx .tex) or figure (.pdf .svg .png). "
            "The regression table: .tex .docx .xlsx .md .html."
        ),
    ],
    table: Table = None,
    figure: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="welfare, map, channels, measures, split, "
            "trade, sectors, marginal_effects, event_study, coefficients or sweep.",
        ),
    ] = None,
    variables: Variables = None,
    regions: Regions = None,
    cases: Cells = None,
) -> None:
    """Write stored results as a table or a figure, by the file's extension."""
    from gravityengine.cli import stored

    stored.export(
        result, file, stored.Selection(variables or (), regions or (), cases or ()), table, figure
    )


@app.command()
def compare(first: Result, second: Result) -> None:
    """Show what differs between two results, in the scenario and in the numbers."""
    from gravityengine.cli.compare import print_comparison

    print_comparison(first, second)


@app.command()
def schema() -> None:
    """Print the JSON Schema of scenarios."""
    from gravityengine.study.schema import schema_text

    sys.stdout.write(schema_text())


@app.command()
def datasets() -> None:
    """List the named datasets, and whether they are on this machine."""
    from gravityengine.cli.datasets import print_datasets

    print_datasets()


def main() -> None:
    gc.set_threshold(100_000)  # The default collects hundreds of times during the imports alone.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gravityengine")
    except Exception as error:
        sys.exit(report_failure(error))
    finally:
        gc.freeze()  # Spares the search for garbage as the process ends.
