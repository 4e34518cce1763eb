"""Standard errors that allow for how closely the fixed effects follow each pair's own noise.

    V = P / (P - 1) W⁻¹ [Σ x' (I - H (x W⁻¹ x' + d F⁻¹ d'))⁻¹ S S' x] W⁻¹

The sum is over the P clusters. The inverse turns a cluster's residuals S into those that it would
have if it were left out of the fit. That holds for any cluster that contains its pair effects.
"""

import numpy as np

from gravityengine.arrays import Floats, Indices
from gravityengine.estimation.inference.bias.effect_noise import effect_noise
from gravityengine.estimation.inference.bias.layout import Layout
from gravityengine.estimation.inference.covariance import Influence

SLACK = 1e-9
"""A cluster that alone decides an effect has no residual there. This keeps 0 / 0 at zero."""


def corrected_covariance(layout: Layout, influence: Influence, clusters: list[Indices]) -> Floats:
    plain = influence.directions * influence.scores
    left_out = influence.directions * _left_out_scores(layout, influence)
    count = len(influence.scores)
    if clusters:
        (codes,) = clusters
        plain = np.array([np.bincount(codes, moves) for moves in plain])
        left_out = np.array([np.bincount(codes, moves) for moves in left_out])
        count = int(np.count_nonzero(np.bincount(codes)))
    product = left_out @ plain.T
    return count / (count - 1) * (product + product.T) / 2


def _left_out_scores(layout: Layout, influence: Influence) -> Floats:
    fitted = layout.cube(influence.information)
    shares = layout.shares(fitted)
    scores = layout.cube(influence.scores)
    # The directions are W⁻¹ x. Times a root of W, their products are x W⁻¹ x'.
    root = np.linalg.cholesky(
        (influence.directions * influence.information) @ influence.directions.T
    )
    regressors = layout.cube(np.dot(np.linalg.inv(root), influence.directions).T)
    noise = effect_noise(layout, fitted)
    years = layout.shape[2]
    left_out = np.zeros(layout.shape)
    for region in range(len(fitted)):
        one = slice(region, region + 1)
        if layout.clusters != "symmetric":
            variance = noise.within(one, slice(None))
            variance += _outer(regressors[region])
            if layout.clusters == "none":
                variance *= np.eye(years)
            leverage = _times_curvature(variance, fitted[region], shares[region])
            left_out[region] = _undone(leverage, scores[region])
            continue
        later = slice(region, None)
        between = noise.with_reverse(region, later)
        variance = np.block(
            [[noise.within(one, later), between], [between.mT, noise.within(later, one)]]
        )
        stacked = _both_ways(regressors, region)
        variance += _outer(stacked)
        groups = 1 if layout.pair_effects == "symmetric" else 2
        leverage = _times_curvature(
            variance.reshape(-1, 2 * years // groups, 2 * years),
            _both_ways(fitted, region).reshape(-1, 2 * years // groups),
            _both_ways(shares, region).reshape(-1, 2 * years // groups),
        )
        found = _undone(leverage.reshape(variance.shape), _both_ways(scores, region))
        left_out[later, region] = found[:, years:]
        left_out[region, later] = found[:, :years]
    return left_out.take(layout.cells)


def _both_ways(cube: Floats, region: int) -> Floats:
    """Stack a region's exports on its imports, for itself and each later partner."""
    imports = cube[region:, region].copy()
    imports[0] = 0  # Domestic sales are among the exports already.
    return np.concatenate([cube[region, region:], imports], axis=1)


def _outer(regressors: Floats) -> Floats:
    """Return x x' for each pair. With a single regressor, einsum is much the quicker."""
    if regressors.shape[-1] == 1:
        return np.einsum("pt,ps->pts", regressors[..., 0], regressors[..., 0])
    return regressors @ regressors.mT


def _times_curvature(matrices: Floats, fitted: Floats, shares: Floats) -> Floats:
    """Multiply each pair's matrix by its H = diag(λ) - λθ', in place."""
    matrices -= shares[:, np.newaxis] @ matrices
    matrices *= fitted[..., np.newaxis]
    return matrices


def _undone(leverage: Floats, scores: Floats) -> Floats:
    """Solve (I - leverage) u = scores for each pair. This uses up `leverage`."""
    np.einsum("ptt->pt", leverage)[:] -= 1 + SLACK
    return np.asarray(np.linalg.solve(leverage, -scores[..., np.newaxis]), dtype=float)[..., 0]
