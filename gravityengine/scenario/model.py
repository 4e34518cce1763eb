"""The `model` and `solver` sections."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gravityengine.errors import suggest
from gravityengine.scenario.fields import Label, Section, Share, invalid, is_number

DeficitRule = Literal["additive", "universal", "multiplicative", "zero"]
SolverMethod = Literal["auto", "newton", "anderson", "iteration", "geppml", "ipopt"]

_DEFICITS = (
    "additive: deficits stay fixed relative to world income. universal: spending moves with "
    "income, scaled so that the world's budget holds. multiplicative: the same without that "
    "scaling. zero: balance trade first, and report changes from there."
)


class PriceNumeraire(Section):
    """One region's price, held at its baseline value."""

    price_index: Label | None = Field(None, description="The region whose price index is fixed.")
    producer_price: Label | None = Field(
        None, description="The region whose producer price is fixed."
    )

    @model_validator(mode="after")
    def _names_one_price(self) -> Self:
        if (self.price_index is None) == (self.producer_price is None):
            raise invalid("a numeraire is one price.", 'give "price_index" or "producer_price".')
        return self


def _known_numeraire(value: Any) -> Any:
    if isinstance(value, dict) or value in ("world_income", None):
        return value
    forms = "write world_income, {price_index: REGION} or {producer_price: REGION}."
    raise invalid(f'unknown numeraire "{value}".', suggest(str(value), ["world_income"], forms))


Numeraire = Annotated[
    PriceNumeraire | Literal["world_income"] | None, BeforeValidator(_known_numeraire)
]


class ModelSection(Section):
    """The keys that every model takes."""

    type: str = Field(description="The model.")
    baseline: Literal["observed", "fitted"] = Field(
        "observed",
        description="The flows to start from. Fitted ones have the estimated costs, and the "
        "observed output and spending. Translog predicts output, and krugman both.",
    )
    numeraire: Numeraire = Field(
        None,
        description="What nominal results are measured in. Default: the reference's price index "
        "under armington, and otherwise world_income.",
    )


def _stated(value: Any) -> Any:
    if isinstance(value, dict) and "estimate" in value:
        raise invalid(
            "the universal model does not estimate its elasticity.",
            "give a number, or estimate σ under armington.",
        )
    return value


class Universal(ModelSection):
    """Universal gravity: CES demand and a constant elasticity of supply."""

    type: Literal["universal"] = Field(description="The model.")
    trade_elasticity: Annotated[float, Field(ge=0.001), BeforeValidator(_stated)] = Field(
        description="θ: the fall in log trade when log trade costs rise by one."
    )
    supply_elasticity: float = Field(
        0.0, ge=0, description="ψ: the elasticity of output to the real producer price."
    )
    deficits: DeficitRule = Field("additive", description=_DEFICITS)


class EstimatedElasticity(Section):
    """How to estimate the elasticity of substitution."""

    estimate: Literal["known_cost", "structural", "flow_ratios"] = Field(
        description='known_cost: from the covariates with a "tariff" or a "cost_coefficient". '
        "Under krugman also structural, from the equilibrium's fit, or flow_ratios, from exporter "
        "effects and wages."
    )


def _above_one(value: Any) -> Any:
    if isinstance(value, dict) or (is_number(value) and 1.001 <= value < math.inf):
        return value
    raise invalid(
        f"{value!r} is no elasticity of substitution.",
        "give a number above 1 (at least 1.001), or {estimate: known_cost}.",
    )


SubstitutionElasticity = Annotated[float | EstimatedElasticity, BeforeValidator(_above_one)]


class Armington(ModelSection):
    """Structural gravity: CES demand for goods that differ by origin."""

    type: Literal["armington"] = Field(description="The model.")
    substitution_elasticity: SubstitutionElasticity = Field(
        description="σ: a number above 1, or how to estimate it."
    )
    equilibrium: Literal["partial", "approximate", "conditional", "full"] = Field(
        "full",
        description="partial: only the shocked flows move. conditional: resistances move too. "
        "approximate: they do so to first order. full: prices and incomes move as well.",
    )
    reference: Label | None = Field(
        None, description="The region whose price index is one. Default: the largest spender."
    )
    capital_share: Share = Field(
        0.0, ge=0, lt=1, description="α: the share of output that goes to accumulating capital."
    )
    deficits: DeficitRule = Field("universal", description=_DEFICITS)


class Krugman(ModelSection):
    """Monopolistic competition with increasing returns: more labor means more varieties."""

    type: Literal["krugman"] = Field(description="The model.")
    substitution_elasticity: SubstitutionElasticity = Field(
        description="σ: a number above 1, or how to estimate it."
    )
    imbalances: Literal["none", "corrected"] = Field(
        "none",
        description="corrected: keep the imbalances that make incomes equal the observed ones.",
    )
    deficits: Literal["zero"] | None = Field(None, description="zero means imbalances: none.")

    @model_validator(mode="after")
    def _is_balanced_or_not(self) -> Self:
        if self.deficits and self.imbalances == "corrected":
            raise invalid("deficits cannot be both zero and corrected for.", "keep one of them.")
        return self


class Translog(ModelSection):
    """Translog gravity: each pair has its own elasticity, and flows can start and stop."""

    type: Literal["translog"] = Field(description="The model.")
    substitution: Literal["kee", "diewert_wales", "feenstra"] = Field(
        "kee", description="The substitution matrix: one slope a good, a low rank, or one slope."
    )
    rank: int | None = Field(None, ge=1, description="The rank under diewert_wales. Default: 1.")
    zeros: Literal["reservation_prices", "constrained"] = Field(
        "reservation_prices",
        description="Whether the fit lets a dear good go unsold, or keeps every linear share at "
        "zero or more.",
    )
    balanced: bool = Field(False, description="Take each region's income to equal its spending.")
    deficits: Literal["additive", "zero"] = Field(
        "additive", description="Deficits stay fixed relative to world income, or are closed first."
    )
    starts: int = Field(3, ge=1, le=1000, description="How many starts the estimator tries.")

    @model_validator(mode="after")
    def _has_rank_only_if_needed(self) -> Self:
        if self.rank and self.substitution != "diewert_wales":
            raise invalid(
                f"the {self.substitution} form has no rank.", 'remove it, or use "diewert_wales".'
            )
        return self


class EstimatedFromKnownCost(Section):
    """Estimate each sector's trade elasticity."""

    estimate: Literal["known_cost"] = Field(
        description='From the covariates with a "tariff" or a "cost_coefficient".'
    )
    given: dict[str, Annotated[float, Field(ge=0.001)]] = Field(
        {}, description="The sectors or groups whose θ is stated instead."
    )


def _sector_elasticities(value: Any) -> Any:
    if value is None or (isinstance(value, dict) and value.get("estimate") == "known_cost"):
        return value
    for theta in value.values() if isinstance(value, dict) else [value]:
        if not (is_number(theta) and 0.001 <= theta < math.inf):
            raise invalid(
                f"{theta!r} is no trade elasticity.",
                "give a number above 0, a mapping from each sector to one, or {estimate: "
                "known_cost}.",
            )
    return value


class Multisector(ModelSection):
    """Caliendo and Parro: sectors, input-output links and tariffs."""

    type: Literal["multisector"] = Field(description="The model.")
    trade_elasticity: Annotated[
        float | EstimatedFromKnownCost | dict[str, float] | None,
        BeforeValidator(_sector_elasticities),
    ] = Field(
        None,
        description="θ: one number, one for each sector or group of sectors, or how to estimate "
        "them. Default: the sectors table.",
    )
    deficits: Literal["additive", "zero"] = Field(
        "additive", description="Deficits stay fixed relative to world income, or are closed first."
    )


AnyModel = Annotated[
    Universal | Armington | Krugman | Translog | Multisector, Field(discriminator="type")
]


class Solver(Section):
    """How the equilibrium is found."""

    method: SolverMethod = Field(
        "auto", description="auto picks the fastest, and walks a hard shock in steps."
    )
    tolerance: float | None = Field(
        None,
        gt=0,
        le=0.01,
        description="The largest relative error in any market. Default: 1e-12; 1e-10 under "
        "translog.",
    )
    max_iterations: int | None = Field(
        None, ge=1, description="A limit on all iterations of a solve. Default: set by the method."
    )
