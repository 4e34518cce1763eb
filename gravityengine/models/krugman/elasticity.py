"""The two estimates of σ that come from labor and incomes: the paper's methods 2 and 3."""

from abc import ABC, abstractmethod
from copy import deepcopy
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, Self, cast

import numpy as np

from gravityengine.arrays import Floats
from gravityengine.data.economy import Economy
from gravityengine.data.sizes import region_sizes
from gravityengine.errors import EstimationError, ScenarioError, listing
from gravityengine.estimation.cost_matrix import cost_matrix
from gravityengine.estimation.design import Design
from gravityengine.estimation.estimates import Estimates
from gravityengine.estimation.estimator import Estimator, Summary
from gravityengine.estimation.groupings import ONE_SIDED
from gravityengine.estimation.resampling import Resampler
from gravityengine.models.structural import refuse_oversized
from gravityengine.solvers.search import NotConvergedError

_KEY = ("model", "substitution_elasticity")
NORMAL_QUANTILE = 1.959964


@dataclass(frozen=True, kw_only=True)
class WithElasticity(Estimates):
    """A draw's parameters have θ at their end."""

    economy: Economy
    theta: float
    standard_error: float = np.nan

    def at(self, parameters: Floats) -> Self:
        return replace(self, parameters=parameters[:-1], theta=float(parameters[-1]), by_year={})

    @property
    def trade_elasticity(self) -> float:
        return self.theta


def refuse_unidentified_costs(estimates: Estimates) -> None:
    """This model has no free exporter terms, so it matters which side a cost is put on."""
    regression = estimates.regression
    if regression.is_entangled.any():
        involved = np.array(regression.design.labels)[
            regression.is_entangled | regression.is_dropped
        ]
        raise ScenarioError.of(
            f"{listing(involved)} are collinear, so their separate costs are not identified.",
            cause="two one-way border dummies, for example, differ only by exporter and importer "
            "effects. Only their sum can be estimated.",
            remedy='give one of them a known "coefficient", or use one dummy for both directions.',
            key=("costs", "covariates"),
        )
    if any(grouping.name == "pair" for grouping in regression.design.groupings):
        raise ScenarioError.of(
            "directed pair effects hide how a cost splits between exporter and importer.",
            remedy='use "symmetric_pair".',
            key=("costs", "fixed_effects"),
        )


class _SecondStep(Estimator, ABC):
    """Estimates the costs as `first` does, and then σ."""

    caution: str

    def __init__(self, first: Estimator) -> None:
        super().__init__(first.family)
        self.first, self.title, self.scales_by_gdp = first, first.title, first.scales_by_gdp
        self.structure = first.structure + type(self).__name__

    @abstractmethod
    def elasticity(self, estimates: Estimates, economy: Economy) -> tuple[float, float]:
        """Return θ and its standard error."""

    @abstractmethod
    def draw(
        self,
        estimates: WithElasticity,
        method: str,
        resampler: Resampler,
        random: np.random.Generator,
    ) -> float:
        """Return θ at drawn costs. `random` is as it was before they were drawn."""

    def estimate(self, design: Design, economy: Economy | None) -> Estimates:
        assert economy
        costs = self.first.estimate(design, economy)
        refuse_unidentified_costs(costs)
        theta, error = self.elasticity(costs, economy)
        return WithElasticity(
            costs.regression, costs.parameters, economy=economy, theta=theta, standard_error=error
        )

    def resampler(self, estimates: Estimates) -> Any:
        found, resampler = cast(WithElasticity, estimates), Resampler(estimates.regression)

        def by(method: str) -> Any:
            def parameters(random: np.random.Generator) -> Floats:
                costs = getattr(resampler, method)(deepcopy(random))
                drawn = found.at(np.append(costs, found.theta))
                return np.append(costs, self.draw(drawn, method, resampler, random))

            return parameters

        return SimpleNamespace(**{name: by(name) for name in ("pairs", "residuals", "parametric")})

    def summarise(self, estimates: Estimates) -> Summary:
        summary, found = self.first.summarise(estimates), cast(WithElasticity, estimates)
        variables = summary.blocks[0][0]
        variables["substitution_elasticity_standard_error"] = found.standard_error
        # It would leave out the error in σ.
        variables["tariff_equivalent_standard_error"] = np.nan * variables["coefficient"]
        return replace(
            summary,
            warnings=[*summary.warnings, self.caution, *region_sizes(found.economy, "labor")[1]],
        )


class FlowRatios(_SecondStep):
    """Equation (12). On fitted flows it is the median slope of exporter effects on wages."""

    caution = (
        "flow_ratios reads every exporter-specific error as an effect of wages. Its estimate of σ "
        "is loose, and biased if such errors go with trade costs: mind its standard error."
    )

    def elasticity(self, estimates: Estimates, economy: Economy) -> tuple[float, float]:
        slopes, count = _pairwise_slopes(*self._points(estimates, economy)), len(economy.regions)
        # Sen's interval for a median of slopes, from the variance of Kendall's statistic.
        reach = NORMAL_QUANTILE * np.sqrt(count * (count - 1) * (2 * count + 5) / 18) / len(slopes)
        lower, median, upper = np.quantile(
            slopes, np.clip(0.5 + np.array([-1, 0, 1]) * reach / 2, 0, 1)
        )
        return float(median - 1), float((upper - lower) / (2 * NORMAL_QUANTILE))

    def draw(
        self,
        estimates: WithElasticity,
        method: str,
        resampler: Resampler,
        random: np.random.Generator,
    ) -> float:
        # Resampling flows would miss the errors that an exporter's flows share.
        wages, effects = self._points(estimates, estimates.economy)
        chosen = random.spawn(1)[0].integers(len(wages), size=len(wages))
        return float(np.median(_pairwise_slopes(wages[chosen], effects[chosen])) - 1)

    def _points(self, estimates: Estimates, economy: Economy) -> tuple[Floats, Floats]:
        """Return each region's log wage, and minus the log of its exporter effect over its GDP."""
        regression, scope = estimates.regression, economy.pair_scope()
        if not {"exporter", "importer"} <= regression.design.effect_kinds <= set(ONE_SIDED):
            raise ScenarioError.of(
                "flow_ratios needs exporter and importer effects, and no pair effects.",
                remedy="use ppml, gamma or ols with the default fixed effects.",
                key=_KEY,
            )
        (gdp, _), (labor, _) = region_sizes(economy, "gdp"), region_sizes(economy, "labor")
        effects, total = regression.screened.equation.effects, np.zeros(len(gdp))
        for grouping, used, span in zip(
            regression.design.groupings, effects.codes, effects.spans, strict=True
        ):
            if grouping.name.startswith("exporter"):
                codes = grouping.codes_in(scope)[:, 0]
                total += np.where(np.isin(codes, used), estimates.effects[span][codes], np.nan)
        if np.isnan(total).any():
            raise ScenarioError.of(
                "flow_ratios has no exporter effect for "
                f"{listing(np.array(economy.regions)[np.isnan(total)])}.",
                remedy="keep their exports of the baseline year in the sample.",
                key=_KEY,
            )
        return np.log(gdp / labor), -total + (
            0 if regression.design.is_scaled_by_gdp else np.log(gdp)
        )


def _pairwise_slopes(x: Floats, y: Floats) -> Floats:
    first, second = np.triu_indices(len(x), 1)
    run = x[first] - x[second]
    if not (differs := abs(run) > 1e-12).any():
        raise EstimationError.of(
            "σ cannot be estimated: GDP per worker is the same everywhere.",
            remedy="give σ as a number.",
            key=_KEY,
        )
    return (y[first] - y[second])[differs] / run[differs]


class Structural(_SecondStep):
    """The σ whose equilibrium, from labor and the estimated costs, best fits the log flows."""

    caution = (
        "The structural estimate of σ is very loose when flows are noisy, and even its bootstrap "
        "misses errors that all of a region's flows share."
    )

    def refusal(self, method: str) -> str | None:
        return (
            None if method == "pairs" else 'the structural estimate of σ is drawn only by "pairs".'
        )

    def elasticity(self, estimates: Estimates, economy: Economy) -> tuple[float, float]:
        refuse_oversized(len(economy.regions), 4)
        return self._fit(estimates, economy, np.ones(()), start=4.0), np.nan

    def draw(
        self,
        estimates: WithElasticity,
        method: str,
        resampler: Resampler,
        random: np.random.Generator,
    ) -> float:
        return self._fit(estimates, estimates.economy, resampler.counts(random), estimates.theta)

    def _fit(self, estimates: Estimates, economy: Economy, counts: Floats, start: float) -> float:
        from gravityengine.models.krugman.statement import ELASTICITY_RANGE, fit_elasticity

        regression, (labor, _) = estimates.regression, region_sizes(economy, "labor")
        scope, rows = regression.design.sample.scope, regression.screened.is_used.copy()
        weights = np.zeros(len(rows))
        weights[rows] = regression.screened.equation.weights * counts
        rows &= True if scope.years is None else scope.years == economy.year
        by_pair = np.zeros(economy.flows.shape)
        exporters, importers = economy.cells_of(scope)
        by_pair[exporters[rows], importers[rows]] = weights[rows]
        access, order = cost_matrix(estimates, economy).access, np.argsort(labor, kind="stable")
        by_pair *= (economy.flows > 0) & (access > 0)
        pairs, labor = np.ix_(order, order), labor[order] / labor.sum()
        try:
            theta = fit_elasticity(
                access[pairs], labor, economy.flows[pairs], by_pair[pairs], start
            )
        except NotConvergedError as failure:
            raise EstimationError.of(
                "σ cannot be estimated: the structural fit found no optimum.",
                cause=f"{failure.reason}.",
                remedy="give σ as a number, or estimate it from a known cost.",
                key=_KEY,
            ) from None
        if theta > 0.99 * ELASTICITY_RANGE[1]:
            raise EstimationError.of(
                "σ cannot be estimated: the fit keeps improving as it grows.",
                cause="the flows show no sign that better market access raises wages.",
                remedy="give σ as a number, or estimate it from a known cost.",
                key=_KEY,
            )
        return theta
