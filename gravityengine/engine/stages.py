"""The stages of a case. Each is kept while the sections that it depends on stay the same."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

from gravityengine.data.economy import Economy, build_economy, check_groups
from gravityengine.data.panel import Panel, build_panel
from gravityengine.data.sources import Inputs, Library
from gravityengine.estimation.design import Design, build_design
from gravityengine.estimation.estimates import Estimates
from gravityengine.estimation.estimator import Estimator
from gravityengine.estimation.sample import select_sample
from gravityengine.models.estimators import standard_estimator
from gravityengine.models.registry import build_model
from gravityengine.scenario.root import Scenario

Stage = TypeVar("Stage")

KEPT_VERSIONS = 2


class Memo:
    """The latest results of each stage, and the tables that they start from."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self.results: dict[str, dict[str, Any]] = {}

    def recall(self, stage: str, key: str, compute: Callable[[], Stage]) -> Stage:
        versions = self.results.setdefault(stage, {})
        if key not in versions:
            result = compute()
            if len(versions) >= KEPT_VERSIONS:
                del versions[next(iter(versions))]
            versions[key] = result
        return versions[key]


class Stages:
    """One case's stages, each computed when it is first needed."""

    def __init__(self, scenario: Scenario, memo: Memo) -> None:
        self.scenario, self.memo = scenario, memo
        self.model = build_model(scenario.model, scenario.solver) if scenario.model else None
        self.known_trade_elasticity = self.model.known_trade_elasticity if self.model else None

    @cached_property
    def estimator(self) -> Estimator | None:
        costs = self.scenario.costs
        return self.model.estimator(costs) if self.model else standard_estimator(costs)

    @cached_property
    def panel_key(self) -> str:
        data = self.scenario.data
        frames = self.memo.library.frame_numbers(data)
        return f"{data.model_dump_json(exclude={'year'})}{frames}"

    @cached_property
    def economy_key(self) -> str:
        return f"{self.panel_key}{self.scenario.data.year}"

    @cached_property
    def estimation_key(self) -> str:
        costs = self.scenario.costs
        if costs is None or self.estimator is None:
            return ""
        uses_year = costs.years is None or self.estimator.structure or not self.panel.years
        uses_elasticity = any(covariate.has_known_cost for covariate in costs.covariates.values())
        return (
            (self.economy_key if uses_year else self.panel_key)
            + costs.model_dump_json()
            + self.estimator.structure
            + (str(self.known_trade_elasticity) if uses_elasticity else "")
        )

    @cached_property
    def baseline_key(self) -> str:
        model, solver = self.scenario.model, self.scenario.solver
        settings = model.model_dump_json() + solver.model_dump_json() if model else ""
        return self.economy_key + self.estimation_key + settings

    @cached_property
    def inputs(self) -> Inputs:
        data = self.scenario.data
        return self.memo.recall("inputs", self.panel_key, lambda: self.memo.library.inputs(data))

    @cached_property
    def panel(self) -> Panel:
        data = self.scenario.data
        return self.memo.recall("panel", self.panel_key, lambda: build_panel(data, self.inputs))

    @cached_property
    def economy(self) -> Economy:
        data = self.scenario.data
        return self.memo.recall(
            "economy", self.economy_key, lambda: build_economy(data, self.panel)
        )

    @cached_property
    def data_warnings(self) -> tuple[str, ...]:
        if self.model:
            return (*self.panel.warnings, *self.economy.warnings)
        return (*self.panel.warnings, *check_groups(self.scenario.data, self.panel))

    @cached_property
    def design(self) -> Design:
        return self.memo.recall("design", self.estimation_key, self._build_design)

    @cached_property
    def estimates(self) -> Estimates | None:
        if self.estimator is None:
            return None
        estimates = self.memo.recall("estimates", self.estimation_key, self._estimate)
        return estimates.given(self.known_trade_elasticity)

    @cached_property
    def baseline(self) -> Any:
        model = self.model
        assert model
        return self.memo.recall(
            "baseline", self.baseline_key, lambda: model.calibrate(self.economy, self.estimates)
        )

    def _build_design(self) -> Design:
        costs = self.scenario.costs
        assert costs and self.estimator  # noqa: PT018
        sample, flows = (
            select_sample(self.scenario.data, costs, self.panel),
            self.scenario.data.flows,
        )
        if self.estimator.scales_by_gdp:
            costs = costs.model_copy(update={"scale_by_gdp": True, "fixed_effects": []})
        is_net = not flows or flows.valuation == "net"
        return build_design(
            costs, sample, self.estimator.family, self.known_trade_elasticity, is_net
        )

    def _estimate(self) -> Estimates:
        assert self.estimator
        return self.estimator.estimate(
            self.design, self.economy if self.estimator.structure else None
        )
