"""Works out what a file of flows holds, for a first scenario that the user then checks."""

import re
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from gravityengine.data.reading.files import read_chunks
from gravityengine.data.reading.options import Reading, fold
from gravityengine.data.table import Table, concatenate
from gravityengine.errors import DataError, listing
from gravityengine.scenario.codes import code_key
from gravityengine.scenario.expressions.values import Text
from gravityengine.scenario.presets import PRESETS

_CODE = "(iso[23]?|code|id|name|country)*"
_USUAL_NAMES = {
    "exporter": rf"{_CODE}(exporter|exp|origin|orig|source|from|seller|o|x|i){_CODE}",
    "importer": rf"{_CODE}(importer|imp|destination|dest|to|buyer|d|m|j){_CODE}",
    "value": r"(trade|export|import)?(value|flow|trade|export|import|amount|v|x)s?"
    r"(usd|eur|millions?|\d)*",
    "year": r"year|yr|t|period|time|jahr|annee|année|ano|año",
    "sector": r"(sector|industry)(id|code|name)?",
}
_DISTANCE = r"dist(ance)?(w|cap|km)?|km"


@dataclass(frozen=True)
class Recognition:
    """`keys` go under `data.flows`. If `is_by_position`, no name told the two sides apart."""

    keys: dict[str, Any]
    columns: list[str]
    is_by_position: bool = False
    distance: str | None = None


def recognise(path: Path) -> Recognition:
    table = _start_of(path, Reading(layout="matrix", is_streamed=True))
    columns, folded = [name for name in table.columns if name], {*map(fold, table.columns)}
    for name, preset in PRESETS.items():
        if "value" in preset.columns and folded >= {*preset.columns.values(), *preset.signature}:
            return Recognition({"preset": name}, columns)
    if _is_matrix(table):
        return Recognition({"layout": "matrix"}, columns)
    table, roles = replace(table, frame=table.frame.loc[:, columns]), dict[str, str]()
    for role, pattern in _USUAL_NAMES.items():
        others = [name for name in columns if name not in roles.values()]
        if found := _named(pattern, others, role):
            roles[role] = found
    if is_by_position := not {"exporter", "importer"} <= roles.keys():
        roles = {role: name for role, name in roles.items() if role not in ("exporter", "importer")}
        roles |= _sides(table, [name for name in columns if name not in roles.values()])
    if "value" not in roles:
        rest = [
            name
            for name in columns
            if name not in roles.values() and not isinstance(table.values(name), Text)
        ]
        if found := _named(_USUAL_NAMES["value"], rest, "value") or (
            rest[0] if len(rest) == 1 else None
        ):
            roles["value"] = found
    if lacking := [role for role in ("exporter", "importer", "value") if role not in roles]:
        raise DataError.of(
            f"no column is clearly the {' or the '.join(lacking)}.",
            cause=f"the columns are {listing(columns, 20)}.",
            remedy='name them exporter, importer and value, or run "init" without --from and fill '
            'in "columns".',
            place=table.name,
        )
    renamed = {role: name for role, name in roles.items() if name != role}
    return Recognition(
        {"columns": renamed} if renamed else {},
        columns,
        is_by_position,
        _named(_DISTANCE, columns, "distance"),
    )


def _start_of(path: Path, how: Reading) -> Table:
    with closing(read_chunks(path, how)) as chunks:
        return concatenate([next(chunks)])


def _named(pattern: str, columns: Iterable[str], role: str) -> str | None:
    """Return the column named like the role, or else the first with a usual name."""
    found = [
        name for name in columns if re.fullmatch(pattern, re.sub(r"[\W_]", "", name.casefold()))
    ]
    return next((name for name in found if fold(name) == role), found[0] if found else None)


def _is_matrix(table: Table) -> bool:
    headers = {code_key(name) for name in table.columns[1:]}
    firsts = {code_key(str(cell)) for cell in table.frame.iloc[:20_000, 0]}
    return len(headers & firsts) > max(1, len(headers) / 2)


def _sides(table: Table, columns: list[str]) -> dict[str, str]:
    """Return the first two columns that hold the same repeated labels."""
    texts = {name: table.labels(name) for name in columns[:30]}
    for first, second in combinations(texts, 2):
        a, b = ({*texts[name].labels} for name in (first, second))
        is_alike = len(a & b) >= max(2, len(a | b) / 2) and len(a) < len(table)
        if is_alike and not np.array_equal(texts[first].codes, texts[second].codes):
            return {"exporter": first, "importer": second}
    return {}
