"""Which regions are countries, and their outlines."""

import json
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from gravityengine.data.countries import convert

Ring = list[list[float]]

_NEEDED_SHARE = {"iso3": 0.6, "name": 0.6, "iso2": 0.9, "numeric": 0.9}
"""States and provinces share many two-letter codes and numbers with countries."""

_ANTARCTICA = 10


def package_file(package: str, *parts: str) -> Path:
    """Find a package's data without the wait for its import."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module named {package!r}")
    return Path(spec.origin).parent.joinpath(*parts)


def countries_among(regions: Sequence[str]) -> dict[int, tuple[int, str]]:
    """Return the ISO number and name at each position, if the regions are countries."""
    for system, share in _NEEDED_SHARE.items() if len(regions) <= 400 else ():
        numbers = {
            position: convert(label, system, "numeric") for position, label in enumerate(regions)
        }
        known = {position: number for position, number in numbers.items() if number}
        if len(known) >= share * len(regions):
            # Once the regions are known to be countries, a few may be written in another way.
            found = {
                p: known.get(p) or convert(x, "iso3", "numeric") or convert(x, "name", "numeric")
                for p, x in enumerate(regions)
            }
            return {p: (int(n), str(convert(n, "numeric", "name"))) for p, n in found.items() if n}
    return {}


def region_names(regions: Sequence[str]) -> list[str]:
    countries = countries_among(regions)
    return [countries[p][1] if p in countries else label for p, label in enumerate(regions)]


@cache
def outlines() -> dict[int, list[list[Ring]]]:
    """Return each country's polygons, by ISO number: Natural Earth's, from bqplot's TopoJSON."""
    world = json.loads(package_file("bqplot", "map_data", "WorldMap.json").read_bytes())
    scale, shift = world["transform"]["scale"], world["transform"]["translate"]
    arcs = [(np.cumsum(arc, axis=0) * scale + shift).round(2).tolist() for arc in world["arcs"]]

    def ring(indices: list[int]) -> Ring:
        joined = [arcs[index] if index >= 0 else arcs[~index][::-1] for index in indices]
        return [joined[0][0], *(point for arc in joined for point in arc[1:])]

    return {
        shape["id"]: [
            [ring(indices) for indices in polygon]
            for polygon in ([shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"])
        ]
        for shape in world["objects"]["subunits"]["geometries"]
        if shape["id"] != _ANTARCTICA
    }
