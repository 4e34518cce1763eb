"""The `init` command."""

import shlex
from pathlib import Path

from gravityengine.cli.terminal import say
from gravityengine.errors import OutputError, ScenarioError
from gravityengine.scenario.schema import schema_text

_TEMPLATE = Path(__file__).with_name("starter.yaml")


def write_starter(folder: Path, flows: Path | None) -> None:
    scenario, text, remarks = (
        folder / "agreement.yaml",
        _TEMPLATE.read_text(encoding="utf-8"),
        list[str](),
    )
    if flows:
        from gravityengine.cli.drafting import draft

        scenario, (text, remarks) = folder / "first.yaml", draft(flows.expanduser(), folder)
    try:
        if scenario.exists():
            raise ScenarioError.of(
                "this file exists already.", remedy="choose another folder.", place=str(scenario)
            )
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "scenario.schema.json").write_text(schema_text(), encoding="utf-8")
        scenario.write_text(text, encoding="utf-8")
    except OSError as error:
        raise OutputError.of(
            "the scenario could not be written.",
            cause=f"{error.strerror}.",
            remedy="choose another folder.",
            place=str(folder),
        ) from None
    for remark in remarks:
        say(remark)
    say(f"Wrote {scenario}. Run it with:\n  gravityengine run {shlex.quote(str(scenario))}")
