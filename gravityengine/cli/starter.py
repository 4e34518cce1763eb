"""The `init` command."""

import shlex
from pathlib import Path

from gravityengine.cli.terminal import say
from gravityengine.errors import OutputError, ScenarioError
from gravityengine.scenario.schema import schema_text

_TEMPLATE = Path(__file__).with_name("starter.yaml")


def write_starter(folder: Path) -> None:
    scenario = folder / "agreement.yaml"
    try:
        if scenario.exists():
            raise ScenarioError.of(
                "this file exists already.", remedy="choose another folder.", place=str(scenario)
            )
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "scenario.schema.json").write_text(schema_text(), encoding="utf-8")
        scenario.write_bytes(_TEMPLATE.read_bytes())
    except OSError as error:
        raise OutputError.of(
            "the scenario could not be written.",
            cause=f"{error.strerror}.",
            remedy="choose another folder.",
            place=str(folder),
        ) from None
    say(f"Wrote {scenario}. Run it with:\n  gravityengine run {shlex.quote(str(scenario))}")
