"""Turns a `costs` section and its sample into an equation.

Each declared covariate has one term, or one for each level of its `by`. The terms' coefficients are
`known + loadings @ parameters`, which covers free ones, fixed ones and those that σ ties together.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from gravityengine.arrays import Floats, Mask, constant
from gravityengine.data.scopes import PairScope
from gravityengine.data.tariffs import percent_notices
from gravityengine.errors import DataError, ErrorCollector, ScenarioError, blaming
from gravityengine.estimation.fitting.families import Family
from gravityengine.estimation.fitting.newton import Equation
from gravityengine.estimation.specification.fixed_effects import read_clusters, read_effects
from gravityengine.estimation.specification.groupings import (
    ONE_SIDED,
    Grouping,
    arrange_effects,
    plain_parts,
)
from gravityengine.estimation.specification.sample import Sample
from gravityengine.estimation.specification.slopes import Slopes
from gravityengine.estimation.specification.staggered import Cohorts
from gravityengine.estimation.specification.trends import Trend
from gravityengine.machine import memory_shortfall
from gravityengine.scenario.sections.costs import Costs, Covariate

CONSTANT = "constant"
BYTES_A_TERM_VALUE = 64
"""A fit holds about eight copies of its regressors."""
ALWAYS_FITS_BYTES = 500_000_000


@dataclass(frozen=True)
class Terms:
    """One covariate's terms, which stand at `span` among all. `extent` is its range.

    `by` has only the levels in which the covariate is not zero throughout.
    """

    name: str
    covariate: Covariate
    by: Grouping | None
    span: slice
    extent: tuple[float, float]
    cohorts: Cohorts | None = None

    @property
    def labels(self) -> list[str]:
        return [f"{self.name}[{level}]" for level in self.by.labels()] if self.by else [self.name]

    @property
    def numbered_labels(self) -> list[str]:
        """The first release labelled pairs by their numbers, and scenarios may still use those."""
        if self.by and self.by.name in ("pair", "symmetric_pair"):
            return [f"{self.name}[{level}]" for level in self.by.levels]
        return self.labels

    def positions_in(self, scope: PairScope) -> np.ndarray:
        """Return the term that applies to each pair, or -1 if the sample had no such level."""
        codes = self.by.codes_in(scope) if self.by else np.zeros(scope.shape, dtype=np.intp)
        return np.where(codes < 0, -1, self.span.start + codes)


@dataclass(frozen=True)
class Design:
    """The equation's flows are the sample's over `divisor`.

    Attributes:
        loadings: axes [term, parameter]. They undo the scaling of the equation's regressors.
        elasticity_loading: θ is this times the parameters, if θ is among them.
        all_sectors_labels: the terms that any sector has, if each has its own regression.
    """

    costs: Costs
    sample: Sample
    terms: dict[str, Terms]
    equation: Equation
    groupings: list[Grouping]
    clusters: list[Grouping]
    known: Floats
    loadings: Floats
    elasticity_loading: Floats | None
    is_indicator: Mask
    divisor: Floats
    is_net_of_tariffs: bool
    trends: list[Trend] = field(default_factory=list)
    all_sectors_labels: frozenset[str] = frozenset()

    @property
    def labels(self) -> list[str]:
        return [label for terms in self.terms.values() for label in terms.labels]

    def position_of(self, label: str) -> int | None:
        """Return the place of the term with this label, if there is one."""
        numbered = [label for terms in self.terms.values() for label in terms.numbered_labels]
        return next((own.index(label) for own in (self.labels, numbered) if label in own), None)

    @property
    def staggered(self) -> Terms | None:
        return next((terms for terms in self.terms.values() if terms.cohorts), None)

    @property
    def effect_names(self) -> list[str]:
        return [effect.name for effect in self.groupings] + [trend.name for trend in self.trends]

    @property
    def is_scaled_by_gdp(self) -> bool:
        return np.ndim(self.divisor) > 0

    @property
    def effect_kinds(self) -> set[str]:
        """The fixed effects' names, whether or not they vary by year."""
        return {grouping.kind.removesuffix("_year") for grouping in self.groupings}


def build_design(
    costs: Costs,
    sample: Sample,
    family: Family,
    trade_elasticity: float | None,
) -> Design:
    """`trade_elasticity` fixes the covariates with a known cost. Without it, they estimate θ."""
    errors = ErrorCollector()
    scope = sample.scope
    is_net_of_tariffs = scope.panel.is_net_of_tariffs
    with errors.attempt():
        terms, values = _evaluate_terms(costs, sample)
    groupings: list[Grouping] = []
    with errors.attempt():
        groupings, trends = read_effects(costs, sample)
    with errors.attempt():
        clusters = read_clusters(costs, scope, groupings)
    with errors.attempt(), blaming("costs", "weights"):
        weights = _at_least_zero(costs.weights, sample, "the weight", strictly=False)
    with errors.attempt(), blaming("costs", "scale_by_gdp"):
        sides = ("exporter.gdp", "importer.gdp") if costs.scale_by_gdp else ()
        divisor = np.prod([_at_least_zero(side, sample, "GDP", strictly=True) for side in sides], 0)
    errors.raise_any()

    known, loadings, has_elasticity = _restrictions(terms, trade_elasticity, is_net_of_tariffs)
    regressors = np.dot(loadings.T, values)
    scales = np.sqrt(np.einsum("vr,vr->v", regressors, regressors) / len(weights))
    scales[scales == 0] = 1
    regressors /= scales[:, np.newaxis]
    groupings, effects = arrange_effects(groupings, scope)
    slopes: list[Slopes] = [trend.slopes_in(scope) for trend in trends]
    is_always_treated = None
    for own in terms.values():
        if own.cohorts:
            with blaming("costs", "covariates", own.name):
                own.cohorts.refuse_without_own_effects(own.name, groupings)
            slopes.append(own.cohorts.cells_in(scope))
            is_always_treated = own.cohorts.is_always_treated
    effects = replace(effects, slopes=tuple(slopes))
    flow = sample.flow / divisor if costs.scale_by_gdp else sample.flow
    offset = known @ values if known.any() else constant(0.0, flow.shape)
    return Design(
        costs=costs,
        sample=sample,
        terms=terms,
        equation=Equation(flow, regressors, offset, weights, effects, family, is_always_treated),
        groupings=groupings,
        clusters=clusters,
        known=known,
        loadings=loadings / scales,
        elasticity_loading=np.eye(len(scales))[-1] / scales if has_elasticity else None,
        is_indicator=np.asarray(((values == 0) | (values == 1)).all(axis=1) & ~values.all(axis=1)),
        divisor=divisor,
        is_net_of_tariffs=is_net_of_tariffs,
        trends=trends,
    )


def _at_least_zero(expression: str | float, sample: Sample, what: str, strictly: bool) -> Floats:
    values = sample.finite(expression, what)
    if (is_faulty := values <= 0 if strictly else values < 0).any():
        fault = "zero or negative" if strictly else "negative"
        message = f"{what} is {fault} for {sample.scope.describe(is_faulty)}."
        raise DataError.of(message, remedy="correct it.")
    return values


def _evaluate_terms(costs: Costs, sample: Sample) -> tuple[dict[str, Terms], Floats]:
    covariates = dict(costs.covariates)
    if costs.fixed_effects == []:
        covariates = {CONSTANT: Covariate(expression=1.0), **covariates}
    errors = ErrorCollector()
    terms = {}
    columns = {}
    count = 0
    for name, covariate in covariates.items():
        with errors.attempt(), blaming("costs", "covariates", name):
            columns[name] = sample.finite(covariate.formula, f'"{name}"')
            if covariate.tariff is not None:
                sample.scope.notices += percent_notices(
                    np.expm1(columns[name]), f'"{name}"', is_table=True
                )
            cohorts = None
            if covariate.staggered is not None:
                cohorts = Cohorts.of(name, columns[name], sample, covariate.controls)
                columns[name] = cohorts.treated_in(sample.scope).astype(float)
            by = _levels(covariate, columns[name] != 0, sample)
            width = len(by.levels) if by else 1
            extent = float(columns[name].min()), float(columns[name].max())
            terms[name] = Terms(name, covariate, by, slice(count, count + width), extent, cohorts)
            count += width
            _refuse_oversized(count, len(sample.flow))
    errors.raise_any()
    values = np.zeros((count, len(sample.flow)))
    for name, term in terms.items():
        if term.by:
            rows = np.flatnonzero(columns[name])
            values[term.span.start + term.by.codes, rows] = columns[name][rows]
        else:
            values[term.span] = columns[name]
    return terms, values


def _levels(covariate: Covariate, is_nonzero: Mask, sample: Sample) -> Grouping | None:
    """Return the levels of `by` among the rows where the covariate is not zero."""
    if covariate.by is None:
        return None
    scope = sample.scope
    by = covariate.by
    parts = plain_parts(by, scope)
    if scope.panel.sectors and not sample.is_pooled and (by == "sector" or len(parts) > 1):
        parts = [part for part in parts if part != "sector"]
    if not parts:
        return None
    levels = Grouping.of(by if by in ONE_SIDED else "#".join(parts), scope, is_nonzero)
    return levels if is_nonzero.any() else None


def _refuse_oversized(terms: int, rows: int) -> None:
    needed = BYTES_A_TERM_VALUE * terms * max(terms, rows)
    if needed > ALWAYS_FITS_BYTES and (shortfall := memory_shortfall(needed)):
        raise ScenarioError.of(
            f"{terms:,} coefficients on {rows:,} rows are too many.",
            cause=f"they need {shortfall}.",
            remedy='use a "by" with fewer levels, or absorb them among the fixed effects, as in '
            "pair##c.year.",
        )


def _restrictions(
    terms: dict[str, Terms], trade_elasticity: float | None, is_net_of_tariffs: bool
) -> tuple[Floats, Floats, bool]:
    """Return known coefficients, loadings, and whether the last parameter is θ."""
    count = max((term.span.stop for term in terms.values()), default=0)
    known = np.zeros(count)
    on_elasticity = np.zeros(count)
    is_free = np.zeros(count, dtype=bool)
    for term in terms.values():
        covariate = term.covariate
        if covariate.tariff is not None:
            # Net flows also lose the tariff itself, which makes the coefficient -σ.
            known[term.span] = -float(is_net_of_tariffs)
            on_elasticity[term.span] = -1
        elif covariate.cost_coefficient is not None:
            on_elasticity[term.span] = -covariate.cost_coefficient
        elif covariate.coefficient is not None:
            known[term.span] = covariate.coefficient
        else:
            is_free[term.span] = True
    loadings = np.eye(count)[:, is_free]
    if trade_elasticity is None and on_elasticity.any():
        return known, np.column_stack([loadings, on_elasticity]), True
    return known + (trade_elasticity or 0) * on_elasticity, loadings, False
