"""Turns new values of covariates into partial effects."""

import numpy as np

from gravityengine.arrays import Floats, Mask
from gravityengine.data.scopes import PairScope
from gravityengine.errors import listing
from gravityengine.estimation.estimates import Estimates
from gravityengine.estimation.sample import finite_values
from gravityengine.models.interface import PairChange
from gravityengine.scenario.expressions.parser import columns_in


class CovariateChanges:
    """Remembers what earlier entries set, because such shocks apply in order."""

    def __init__(self, estimates: Estimates, scope: PairScope) -> None:
        self.estimates, self.scope = estimates, scope
        self._set_so_far: dict[str, Floats] = {}

    def set(self, name: str, selected: Mask, values: Floats) -> PairChange:
        terms, regression = self.estimates.terms(name), self.estimates.regression
        positions = terms.positions_in(self.scope)
        pairs = self.scope.subset(selected, reduces_over=regression.design.sample.scope)
        set_so_far = self._set_so_far.setdefault(name, np.full(self.scope.shape, np.nan))
        original = finite_values(terms.covariate.formula, pairs, f'"{name}"', "select fewer pairs")
        change = values - np.where(np.isnan(set_so_far[selected]), original, set_so_far[selected])
        set_so_far[selected] = values

        positions = positions[selected]
        coefficients = np.append(self.estimates.coefficients, np.nan)[positions]
        if (lacking := np.isnan(coefficients)).all():
            raise self.estimates.no_coefficient(name, positions)
        if (lacking := lacking & (change != 0)).any():
            raise self.estimates.no_coefficient(name, positions[lacking], pairs.describe(lacking))
        self.estimates.refuse_entangled(name, positions[change != 0])
        if not change.any():
            self.scope.warnings.append(
                f'The shock to "{name}" changes nothing: its pairs have that value already.'
            )
        if terms.covariate.tariff is not None:
            self.scope.warnings.append(
                f'The shock to "{name}" moves flows by its coefficient, as a real cost would. Its '
                "welfare effects leave out tariff revenue."
            )
        return PairChange(selected, np.where(change == 0, 0, coefficients * change))

    def untouched_relatives(self) -> list[str]:
        """Warn of covariates that are built from the same column as a shocked one."""
        formulas = {
            n: t.covariate.formula for n, t in self.estimates.regression.design.terms.items()
        }
        warnings = []
        for name in self._set_so_far:
            columns = columns_in(formulas[name])
            relatives = [
                other
                for other, formula in formulas.items()
                if other not in self._set_so_far
                and (formula == formulas[name] or columns & columns_in(formula))
            ]
            if relatives:
                warnings.append(
                    f'The shock to "{name}" leaves {listing(relatives)} unchanged, although they '
                    "are built from the same data."
                )
        return warnings
