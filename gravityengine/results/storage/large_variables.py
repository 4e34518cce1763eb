"""Adds arrays to a netCDF file: slab by slab, and the repeated cases of a sweep once.

netCDF-4 is HDF5, in which a virtual dataset points to the values of another. The libraries follow
the pointers, so a reader sees an ordinary variable with every case.
"""

from collections.abc import Callable, Sequence
from math import prod

import h5py
import numpy as np
import xarray as xr

from gravityengine.results.slabs import LARGE, VALUES_AT_ONCE, slabs
from gravityengine.results.storage.shelf import are_identical

Cell = tuple[int, ...]

DISTINCT_GROUP = "distinct_cases"
SMALLEST_SHARED_CASE = 100_000
"""In bytes. Every read goes through all the pointers, so small cases are quicker to repeat."""

SMALLEST_SAVING = 50_000_000
"""In bytes. Readers that do without the HDF5 library may not know virtual datasets."""


def large_variables(results: xr.Dataset) -> list[str]:
    names = float_arrays(results) if results.attrs["sweeps"] else []
    return [name for name in names if results.variables[name].nbytes > LARGE]


def float_arrays(results: xr.Dataset) -> list[str]:
    arrays = ((str(name), results.variables[name]) for name in results)
    return [name for name, x in arrays if x.dtype == np.float64 and x.ndim and x.size]


def add_large_variables(
    file: h5py.File, results: xr.Dataset, names: Sequence[str], check: Callable[[], None]
) -> None:
    """`file` has all else already, with the dimensions. `check` raises if a write has failed."""
    sweeps = len(results.attrs["sweeps"].split())
    scales = {dimension: file[dimension] for dimension in results.indexes}
    for name in names:
        variable = results.variables[name]
        if sweeps and (firsts := _first_alike(variable, sweeps)):
            stored = _write_once(file, name, variable, firsts, check)
        elif variable.size <= VALUES_AT_ONCE:
            stored = file.create_dataset(name, data=variable.to_numpy(), track_order=True)
            check()
        else:
            stored = file.create_dataset(name, variable.shape, np.float64, track_order=True)
            for slab in slabs(variable.shape):
                stored[slab] = variable[slab].to_numpy()
                check()
        stored.attrs.update({"_FillValue": [np.nan], **variable.attrs})
        _attach(stored, [scales[dimension] for dimension in variable.dims])
    # Readers list the variables in the order in which they got their names.
    for name in map(str, results.variables):
        file.move(name, ".moving")
        file.move(".moving", name)


def _first_alike(variable: xr.Variable, sweeps: int) -> dict[Cell, Cell] | None:
    """Return for each case the first with the same values, if enough of them repeat."""
    case_bytes = variable.nbytes // prod(variable.shape[:sweeps])
    if case_bytes < SMALLEST_SHARED_CASE or variable.nbytes < SMALLEST_SAVING:
        return None
    firsts: dict[Cell, Cell] = {}
    by_total: dict[int, Cell] = {}
    for cell in np.ndindex(variable.shape[:sweeps]):
        values = variable[cell].to_numpy()
        # The sum of the bits only finds a candidate, which is then compared in full.
        first = by_total.setdefault(int(values.view(np.uint64).sum()), cell)
        is_repeat = first != cell and are_identical(variable[first].to_numpy(), values)
        firsts[cell] = first if is_repeat else cell
    repeats = len(firsts) - len(set(firsts.values()))
    is_worth_it = repeats * case_bytes >= SMALLEST_SAVING
    return firsts if is_worth_it else None


def _write_once(
    file: h5py.File,
    name: str,
    variable: xr.Variable,
    firsts: dict[Cell, Cell],
    check: Callable[[], None],
) -> h5py.Dataset:
    rows = {cell: row for row, cell in enumerate(dict.fromkeys(firsts.values()))}
    sweeps = len(next(iter(rows)))
    group = file.require_group(DISTINCT_GROUP).create_group(name)
    distinct = group.create_dataset("values", (len(rows), *variable.shape[sweeps:]), np.float64)
    for cell, row in rows.items():
        distinct[row] = variable[cell].to_numpy()
        check()
    # With dimensions, the group is valid netCDF for readers that open every group.
    numbers = group.create_dataset("distinct_case", data=np.arange(len(rows)))
    numbers.make_scale("distinct_case")
    _attach(distinct, [numbers, *(file[dimension] for dimension in variable.dims[sweeps:])])

    # "." is this same file, whatever it is called later.
    source = h5py.VirtualSource(".", distinct.name, distinct.shape, distinct.dtype)
    layout = h5py.VirtualLayout(variable.shape, np.float64)
    for cell, first in firsts.items():
        layout[cell] = source[rows[first]]
    return file.create_virtual_dataset(name, layout, fillvalue=np.nan)


def _attach(stored: h5py.Dataset, scales: Sequence[h5py.Dataset]) -> None:
    for axis, scale in enumerate(scales):
        h5py.h5ds.attach_scale(stored.id, scale.id, axis)
