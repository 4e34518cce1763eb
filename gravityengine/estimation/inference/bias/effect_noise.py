"""The covariance of the exporter-year and importer-year effects, if fitted flows are precisions.

It is the inverse of F = Σ d'Hd, where d holds those effects' dummies. F is built from the flows, in
blocks with axes [region, year, region, year], and inverted by eliminating the exporters.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from gravityengine.arrays import Floats, Mask
from gravityengine.estimation.inference.bias.inverses import (
    diagonal_matrices,
    generalised_inverses,
    large_inverse,
)
from gravityengine.estimation.inference.bias.layout import Layout

COLUMNS_AT_ONCE = 64
"""Few enough that the products stay in the processor's cache."""
SOUND_BASE = 1e-3
"""A year with less than this share of some region's information makes a base that loses digits."""


class EffectNoise(ABC):
    """Gives d F⁻¹ d' for one exporter's pairs at a time, with axes [partner, year, year]."""

    @abstractmethod
    def within(self, exporters: slice, importers: slice) -> Floats:
        """Return it among the years of each flow. One of the slices holds a single region."""

    @abstractmethod
    def with_reverse(self, exporter: int, importers: slice) -> Floats:
        """Return it between the years of each flow, and those of the flow the other way."""


def effect_noise(layout: Layout, fitted: Floats) -> EffectNoise:
    if layout.pair_effects == "none":
        return _YearByYear(fitted)
    shares = layout.shares(fitted)
    if layout.pair_effects == "symmetric":
        return _Symmetric(fitted, shares)
    last_year = fitted[..., -1] * (1 - shares[..., -1])
    is_sound = all(
        (last_year.sum(axis=side) >= SOUND_BASE * fitted.sum(axis=(side, 2))).all()
        for side in (0, 1)
    )
    return _FromBaseYear(fitted, shares) if is_sound else _Directed(fitted, shares)


class _WithPairEffects(EffectNoise):
    """Subclasses fill in the blocks of F⁻¹. `own_exporters` has axes [region, year, year].

    Of `exporters`, only the blocks on and below the diagonal count.
    """

    own_exporters: Floats
    exporters: Floats
    across: Floats
    importers: Floats
    has_constants = True

    def __init__(self, fitted: Floats, shares: Floats) -> None:
        self.fitted = fitted
        self.shares = shares
        self.count, _, self.years = fitted.shape
        self.blocks = (self.count, self.years, self.count, self.years)

    def within(self, exporters: slice, importers: slice) -> Floats:
        across = self.across[exporters, :, importers].swapaxes(1, 2)
        across = np.ascontiguousarray(across).reshape(-1, self.years, self.years)
        total = across + across.mT
        total += self.own_exporters[exporters]
        total += self._own_importers[importers]
        return total

    def with_reverse(self, exporter: int, importers: slice) -> Floats:
        total = self.importers[importers, :, exporter] + self._own_across[exporter]
        total += (self.exporters[importers, :, exporter] + self._own_across[importers]).mT
        return total

    @cached_property
    def _own_importers(self) -> Floats:
        return _own_blocks(self.importers).copy()

    @cached_property
    def _own_across(self) -> Floats:
        return _own_blocks(self.across).copy()

    def _times_curvature(
        self,
        matrix: Floats,
        transposed: bool = False,
        is_symmetric: bool = False,
        out: Floats | None = None,
    ) -> Floats:
        """Multiply `matrix` [region, year, ...] by each pair's H, without forming those.

        As H = diag(λ) - λθ', this takes a few products a pair, in place of one for each year.
        If the product is to join a symmetric matrix, only its lower triangle is right.
        """
        sides = (1, 0, 2) if transposed else (0, 1, 2)
        fitted = self.fitted.transpose(sides)
        by_year = np.ascontiguousarray(fitted.transpose(2, 0, 1))
        by_region = np.ascontiguousarray(fitted.mT)
        shares = np.ascontiguousarray(self.shares.transpose(sides).swapaxes(0, 1))
        columns = self._rows(matrix)
        product = np.zeros(columns.shape) if out is None else self._rows(out)
        space = np.empty(self.count**2 * COLUMNS_AT_ONCE)
        for start in range(0, columns.shape[2], COLUMNS_AT_ONCE):
            some = slice(start, start + COLUMNS_AT_ONCE)
            regions = slice(start // self.years if is_symmetric else 0, None)
            part = product[regions, :, some]
            means = space[: self.count * part[:, 0].size].reshape(self.count, len(part), -1)
            np.matmul(shares[:, regions], columns[..., some], out=means)
            plain = by_year[:, regions] @ columns[..., some].swapaxes(0, 1)
            np.subtract(plain.swapaxes(0, 1), by_region[regions] @ means.swapaxes(0, 1), out=part)
        return product

    def _inverted(self, blocks: Floats, sizes: Floats, is_normalised: Mask) -> Floats:
        square = blocks.reshape(sizes.size, sizes.size)
        return large_inverse(square, sizes.ravel(), is_normalised.ravel()).reshape(self.blocks)

    def _importers_inverted(self, left_over: Floats) -> Floats:
        """Pair effects absorb a constant for each importer, and exporters one for each year."""
        sizes = self.fitted.sum(axis=0)
        is_normalised = np.arange(self.years) == sizes.argmax(axis=1, keepdims=True)
        is_normalised &= self.has_constants
        is_normalised[sizes.sum(axis=1).argmax()] = True
        return self._inverted(left_over, sizes, is_normalised)

    def _rows(self, blocks: Floats) -> Floats:
        return blocks.reshape(self.count, self.years, -1)


class _Directed(_WithPairEffects):
    """Exporters are tied to each other only through importers, so each is eliminated alone."""

    def __init__(self, fitted: Floats, shares: Floats) -> None:
        super().__init__(fitted, shares)
        self.alone = generalised_inverses(_summed_curvature(fitted, shares), fitted.sum(axis=1))
        # How the exporters' effects offset a change in the importers'.
        responses = self._rows(self._responses())
        left_over = self._times_curvature(responses, transposed=True, is_symmetric=True)
        left_over = left_over.reshape(self.blocks)
        _own_blocks(left_over)[:] += _summed_curvature(fitted.swapaxes(0, 1), shares.swapaxes(0, 1))
        self.importers = self._importers_inverted(left_over)
        across = self._offset(self._times_curvature(self.importers, out=left_over))
        self.across = across.reshape(self.blocks)
        self.own_exporters = self.alone + across @ responses.mT

    def _responses(self) -> Floats:
        responses = np.empty(self.blocks)
        for own, alone, fitted, shares in zip(
            responses, self.alone, self.fitted, self.shares, strict=True
        ):
            np.subtract((alone @ shares.T)[..., np.newaxis], alone[:, np.newaxis], out=own)
            own *= fitted
        return responses

    def _offset(self, pulls: Floats) -> Floats:
        """Return the exporters' effects that offset some pulls on them, in place of those."""
        for own, alone in zip(pulls, self.alone, strict=True):
            own[:] = -alone @ own
        return pulls

    @cached_property
    def exporters(self) -> Floats:  # type: ignore[override]
        pulls = self._times_curvature(self.across.transpose(2, 3, 0, 1).copy())
        blocks = self._offset(pulls).reshape(self.blocks)
        _own_blocks(blocks)[:] += self.alone
        return blocks


class _FromBaseYear(_Directed):
    """Holding the last year's effects at zero takes out the constants, and shrinks every block."""

    has_constants = False

    def __init__(self, fitted: Floats, shares: Floats) -> None:
        super().__init__(fitted[..., :-1].copy(), shares[..., :-1].copy())

    def within(self, exporters: slice, importers: slice) -> Floats:
        return _with_base_year(super().within(exporters, importers))

    def with_reverse(self, exporter: int, importers: slice) -> Floats:
        return _with_base_year(super().with_reverse(exporter, importers))


class _Symmetric(_WithPairEffects):
    """A flow also shares its pair effect with the flow the other way, which ties all exporters."""

    def __init__(self, fitted: Floats, shares: Floats) -> None:
        super().__init__(fitted, shares)
        side = self.count * self.years
        reverse = shares.swapaxes(0, 1) * (1 - np.eye(self.count))[..., np.newaxis]
        exporters = np.einsum("ijt,ijs->itjs", -fitted, reverse, order="C")
        left_over = exporters.transpose(2, 1, 0, 3).copy()
        _own_blocks(exporters)[:] += _summed_curvature(fitted, shares)
        _own_blocks(left_over)[:] += _summed_curvature(fitted.swapaxes(0, 1), shares.swapaxes(0, 1))
        sales = fitted.sum(axis=1)
        self.exporters = self._inverted(exporters, sales, np.arange(side) == sales.argmax())
        del exporters
        home = -fitted.mT @ reverse

        def through_importers(matrix: Floats, is_symmetric: bool = False) -> Floats:
            product = self._times_curvature(matrix, transposed=True, is_symmetric=is_symmetric)
            for total, own, rows in zip(product, home, self._rows(matrix), strict=True):
                total += own.T @ rows
            return product

        responses = through_importers(self.exporters).reshape(side, side).T.copy()
        left_over -= through_importers(responses, is_symmetric=True).reshape(self.blocks)
        self.importers = self._importers_inverted(left_over)
        across = np.matmul(
            responses, self.importers.reshape(side, side), out=left_over.reshape(side, side)
        )
        self.across = np.negative(across, out=across).reshape(self.blocks)
        square = self.exporters.reshape(side, side)
        step = self.years * (1 + self.count // 10)
        for start in range(0, side, step):
            some = slice(start, start + step)
            square[start:, some] -= across[start:] @ responses[some].T
        self.own_exporters = _own_blocks(self.exporters).copy()


class _YearByYear(EffectNoise):
    """Without pair effects, the effects of different years are unrelated."""

    def __init__(self, fitted: Floats) -> None:
        count = len(fitted)
        self.variances = np.empty_like(fitted)
        self.covariances = np.empty_like(fitted)
        for year, flows in enumerate(fitted.transpose(2, 0, 1)):
            sales = flows.sum(axis=1)
            purchases = flows.sum(axis=0)
            information = np.block([[np.diag(sales), flows], [flows.T, np.diag(purchases)]])
            inverse = generalised_inverses(information, information.diagonal())
            exporters = inverse[:count, :count]
            across = inverse[:count, count:]
            importers = inverse[count:, count:]
            own = np.add.outer(exporters.diagonal(), importers.diagonal())
            self.variances[..., year] = own + 2 * across
            own = np.add.outer(across.diagonal(), across.diagonal())
            self.covariances[..., year] = own + exporters + importers

    def within(self, exporters: slice, importers: slice) -> Floats:
        years = self.variances.shape[2]
        return diagonal_matrices(self.variances[exporters, importers].reshape(-1, years))

    def with_reverse(self, exporter: int, importers: slice) -> Floats:
        return diagonal_matrices(self.covariances[exporter, importers])


def _with_base_year(blocks: Floats) -> Floats:
    pairs, years, _ = blocks.shape
    whole = np.zeros((pairs, years + 1, years + 1))
    whole[:, :-1, :-1] = blocks
    return whole


def _own_blocks(blocks: Floats) -> Floats:
    """Return a view of each region's block with itself, with axes [region, year, year]."""
    return np.einsum("itis->its", blocks)


def _summed_curvature(fitted: Floats, shares: Floats) -> Floats:
    """Return each region's Σ H over its partners."""
    return diagonal_matrices(fitted.sum(axis=1)) - fitted.mT @ shares
