"""The trade elasticity that a regression implies."""

from gravityengine.errors import EstimationError, Key
from gravityengine.estimation.estimates import Estimates

_KEY = ("model", "substitution_elasticity")


def estimated_trade_elasticity(estimates: Estimates | None, key: Key = _KEY) -> float:
    """Return the estimate of σ - 1, if a model can use it."""
    assert estimates is not None
    theta, regression = estimates.trade_elasticity, estimates.regression
    carriers = [
        t.span.start for t in regression.design.terms.values() if t.covariate.has_known_cost
    ]
    if theta is None or regression.is_entangled[carriers].any():
        raise EstimationError.of(
            "σ cannot be estimated.",
            cause="the fixed effects or other covariates absorb the covariate with a known cost.",
            remedy="use a cost that varies between pairs (and over time, with pair effects), or "
            "give σ as a number.",
            key=key,
        )
    if theta <= 0:
        raise EstimationError.of(
            f"the estimate of σ is {1 + theta:.3f}, and the model needs it above 1.",
            cause="with σ at or below 1, higher costs would not lower the value of trade.",
            remedy="check that tariffs are fractions (0.05, not 5), or give σ as a number."
            if carriers
            else "give σ as a number: these incomes and labor do not reveal it.",
            key=key,
        )
    return theta
