"""Facts about the flows that show a user whether they were read as meant."""

import numpy as np

from gravityengine.arrays import Floats
from gravityengine.data.economy import has_only_reimports
from gravityengine.data.false_regions import false_region_notices, mistyped_region_notices
from gravityengine.data.panel import Panel
from gravityengine.data.reading.table import ADDED_ROW
from gravityengine.errors import counted, listing
from gravityengine.notices import Notice, warning

SUSPICIOUS_FACTOR = 100


class Profile:
    """One year of the flows, summed over sectors. It tolerates what a model would refuse."""

    def __init__(self, panel: Panel, year: int | None) -> None:
        self.panel = panel
        self.year = (year if year in panel.years else panel.years[-1]) if panel.years else None
        rows = panel.rows_in(self.year)
        self.codes = panel.regions_in(rows)
        count = len(panel.regions)
        chosen = slice(None) if len(rows) == len(panel.values) else rows
        sellers, buyers = (codes[chosen] for codes in panel.flows.codes)
        self.values = panel.values[chosen]
        self.has_diagonal = bool((sellers == buyers).any())
        sizes = abs(self.values)
        sizes[~np.isfinite(sizes)] = 0
        sums = np.bincount(sellers * count + buyers, sizes, count**2)
        flows = np.asarray(sums, dtype=float).reshape(count, count)
        self.flows: Floats = (
            flows if len(self.codes) == count else flows[np.ix_(self.codes, self.codes)]
        )
        self.domestic = self.flows.diagonal()
        self.exports, self.imports = (self.flows.sum(axis=axis) - self.domestic for axis in (1, 0))
        self.names = np.array(panel.regions)[self.codes]

    @property
    def absent_pairs(self) -> int:
        expected = len(self.codes) * (len(self.codes) - (not self.has_diagonal))
        return expected * (len(self.panel.sectors) or 1) - len(self.values)

    def facts(self) -> list[str]:
        panel = self.panel
        values = self.values
        lines = [f"{counted(len(panel.regions), 'region')}: {listing(panel.regions)}."]
        for noun, labels in (("sector", panel.sectors), ("year", panel.years)):
            if labels:
                most = 25 if noun == "year" else 8
                lines.append(f"{counted(len(labels), noun)}: {listing(labels, most)}.")
        when = f" in {self.year}, among {len(self.codes):,} regions" if self.year else ""
        lines.append(
            f"{counted(len(values), 'flow')}{when}: {(values == 0).sum():,} zero and "
            f"{np.isnan(values).sum():,} empty. Absent pairs: {self.absent_pairs:,}."
        )
        spending = np.maximum(self.domestic + self.imports, 1e-300)
        if not self.domestic.any():
            lines.append(
                "The diagonal is missing: there are no domestic sales, which every model needs."
            )
            return lines
        if has_only_reimports(self.flows):
            return [*lines, self._reimports()]
        shares = self.domestic / spending
        deficits = (self.imports - self.exports) / spending
        lines.append(
            f"Domestic shares of spending: from {shares.min():.1%} ({self.names[shares.argmin()]}) "
            "to "
            f"{shares.max():.1%} ({self.names[shares.argmax()]}), with a median of "
            f"{np.median(shares):.1%}."
        )
        largest = (
            f"{self.names[i]} {deficits[i]:+.1%}"
            for i in np.argsort(-abs(deficits))[:3]
            if abs(deficits[i]) < 1e9
        )
        return [*lines, f"Largest imbalances, as deficit over spending: {listing(largest)}."]

    def notices(self) -> list[Notice]:
        unmerged = self.panel.unmerged
        as_given = Profile(unmerged, self.year) if unmerged else self
        return [*self._domestic_notices(), *self._unit_notices(), *as_given._false_region_notices()]

    def _reimports(self) -> str:
        return (
            f"The flows of {listing(self.names[self.domestic > 0])} to themselves are so small "
            "that they look like re-imports, and the other regions have no domestic sales."
        )

    def _false_region_notices(self) -> list[Notice]:
        flows = self.panel.flows
        if flows.source.declared.key[-1] in ("dataset", "simulate"):
            return []
        lines = flows.table.frame.index
        is_given = lines != ADDED_ROW if lines.min() <= ADDED_ROW else slice(None)
        sales, purchases = (
            np.bincount(side[is_given], minlength=len(self.panel.regions)) for side in flows.codes
        )
        sells, buys = sales[self.codes] > 0, purchases[self.codes] > 0
        return [
            *false_region_notices(self.names.tolist(), self.flows, sells, buys),
            *mistyped_region_notices(self.panel.regions, sales + purchases),
        ]

    def _unit_notices(self) -> list[Notice]:
        """Name the signs that some flows are in thousands and others in millions."""
        signs = []
        trade = self.exports + self.imports
        abroad = self.exports.sum()
        is_sizable = (np.minimum(self.exports, self.imports) > 0) & (trade > 1e-3 * abroad)
        if (is_odd := is_sizable & _far_apart(self.exports, self.imports, SUSPICIOUS_FACTOR)).any():
            signs.append(f"exports and imports are far apart for {listing(self.names[is_odd])}")
        if self.panel.flows.years is not None:
            years = self.panel.years
            totals = np.bincount(
                np.searchsorted(years, self.panel.flows.years), np.nan_to_num(self.panel.values)
            )
            for jump in np.flatnonzero(_far_apart(totals[1:], totals[:-1], SUSPICIOUS_FACTOR)):
                signs.append(f"the total jumps between {years[jump]} and {years[jump + 1]}")
        return [warning("mixed-units", f"The flows may mix units: {sign}.") for sign in signs]

    def _domestic_notices(self) -> list[Notice]:
        """Warn of domestic sales that are out of all proportion to trade."""
        if self.panel.flows.source.declared.key[-1] == "simulate":
            return []
        if has_only_reimports(self.flows):
            return [warning("reimports", self._reimports())]
        trade = self.exports + self.imports
        home = self.domestic.sum()
        abroad = self.exports.sum()
        is_odd = (self.domestic > 0) & (trade > 0) & _far_apart(self.domestic, trade, 300)
        if home and abroad and not 0.02 < home / abroad < 3 * SUSPICIOUS_FACTOR:
            sign = f"domestic sales are {home / abroad:.3g} times international trade"
            are_small = home < abroad
        elif is_odd.any():
            sign = f"domestic sales and trade are far apart for {listing(self.names[is_odd])}"
            are_small = (self.domestic < trade)[is_odd].any()
        else:
            return []
        text = f"The flows may mix units: {sign}."
        if are_small and not self.panel.derives_domestic:
            text += " Or such small flows are re-imports, which are no domestic sales."
        return [warning("mixed-units", text)]


def _far_apart(first: np.ndarray, second: np.ndarray, factor: float) -> np.ndarray:
    return np.maximum(first, second) / factor > np.minimum(first, second)
