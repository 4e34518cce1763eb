"""What a sum over products would hide."""

import numpy as np
import pandas as pd

from gravityengine.arrays import Floats
from gravityengine.data.reading.headers import TOTALS, suggests
from gravityengine.data.roles import RoleTable
from gravityengine.errors import listing
from gravityengine.scenario.expressions.parser import columns_in


def totals_among_products(source: RoleTable) -> list[str]:
    columns = ((name, source.table.as_written(name)) for name in _summed_over(source))
    return [
        f'The column "{name}" of {source.table.name} has totals, which the sum counts on top of '
        'their parts. Leave them out with "where".'
        for name, cells in columns
        if cells.dtype.kind in "OU"
        and cells.astype("string[pyarrow]").str.strip().str.lower().isin(TOTALS).any()
    ]


def pooled_years(source: RoleTable) -> list[str]:
    if "year" in source.roles:
        return []
    filtered = columns_in(source.declared.where or 1)
    return [
        f'The sums over {source.table.name} pool all values of "{name}". If those are years, name '
        'that column as the year under "columns".'
        for name in _summed_over(source)
        if suggests(name, "year") and name.casefold() not in filtered
    ]


def partial_domestic_sales(sums: RoleTable, row_counts: Floats) -> list[str]:
    """Name the regions that sell fewer products at home than to one of their partners."""
    exporter, importer = sums.sides()
    is_home = exporter.codes == importer.codes_among(exporter.labels)
    if not is_home.any():
        return []
    keys = [exporter.codes, sums.years(), "sector" in sums.roles and sums.labels("sector").codes]
    sellers = pd.Series(row_counts).groupby([key for key in keys if isinstance(key, np.ndarray)])
    is_short = is_home & (row_counts < sellers.transform("max").to_numpy())
    if not is_short.any():
        return []
    names = listing((exporter.labels[code] for code in np.unique(exporter.codes[is_short])), 30)
    return [
        f"In {sums.table.name}, these regions lack domestic sales for some products that they "
        f"export: {names}. Their sums are too small, which overstates their openness and their "
        'gains. Keep the products that have such rows, with "where".'
    ]


def _summed_over(source: RoleTable) -> list[str]:
    return [name for name in source.table.columns if name not in source.roles.values()]
