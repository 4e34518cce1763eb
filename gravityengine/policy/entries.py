"""The `shocks` section."""

from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, create_model, field_validator, model_validator

from gravityengine.errors import Key
from gravityengine.policy.instruments import (
    INSTRUMENTS,
    PAIRS,
    Covariate,
    Deficit,
    Instrument,
    RegionalDeficit,
    Tariff,
)
from gravityengine.scenario.sections.fields import Expression, Label, Labels, Rate, Section, invalid

INHERITED = "inherited"
SHOCK_LISTS = ("prior_shocks", "shocks")
SHARE_WANTED = "a share from 0 to 1: 0.2 is 20%"

_PAIR_SELECTORS = ("exporters", "importers", "between", "where", "both_ways", "domestic")

_INSTRUMENT_KEYS: dict[str, Any] = {
    key: (instrument.written_as | None, Field(None, description=instrument.description))
    for key, instrument in INSTRUMENTS.items()
}
_Instruments: Any = create_model("Instruments", __base__=Section, **_INSTRUMENT_KEYS)


class ShockEntry(_Instruments):
    """One kind of shock, and the pairs or regions that it hits."""

    name: Label | None = Field(
        None, description="Labels the entry. Entries that share a name are one measure."
    )
    coverage: Rate | None = Field(
        None, description="The share of each baseline flow that faces this tariff. Default: all."
    )
    exporters: Labels | None = Field(
        None, alias="from", description="Selling regions or groups. Default: all."
    )
    importers: Labels | None = Field(
        None, alias="to", description="Buying regions or groups. Default: all."
    )
    between: Labels | None = Field(
        None, description="All ordered pairs within one group, or within a list of regions."
    )
    where: Expression | None = Field(None, description="Only the pairs for which this is true.")
    both_ways: bool = Field(False, description="Also hit the reverse of each selected pair.")
    domestic: bool = Field(False, description="Also hit a region's sales to itself.")
    region: Labels | None = Field(
        None, description="The regions or groups that a region shock hits. Default: all."
    )
    sectors: Labels | None = Field(
        None, description="The sectors that a pair or productivity shock hits. Default: all."
    )

    @property
    def kind(self) -> str:
        stated = self.model_fields_set & INSTRUMENTS.keys()
        return next(key for key in stated if getattr(self, key) is not None)

    @property
    def instrument(self) -> type[Instrument]:
        return INSTRUMENTS[self.kind]

    @property
    def applied_as(self) -> type[Instrument]:
        """The instrument, in the form that the selectors give it."""
        return RegionalDeficit if self.instrument is Deficit and self.region else self.instrument

    @property
    def new_covariates(self) -> dict[str, str | float]:
        return getattr(self, Covariate.key) or {}

    @property
    def written_values(self) -> dict[Key, str | float]:
        """The shock's value, or each covariate's, by its key within the entry."""
        if self.new_covariates:
            return {(self.kind, name): value for name, value in self.new_covariates.items()}
        return {(self.kind,): getattr(self, self.kind)}

    @property
    def expressions(self) -> dict[Key, str]:
        parts = {**self.written_values, ("where",): self.where, ("coverage",): self.coverage}
        return {key: text for key, text in parts.items() if isinstance(text, str)}

    @model_validator(mode="before")
    @classmethod
    def _is_not_left_to_inherit(cls, value: object) -> object:
        if value == INHERITED:
            raise invalid(
                "there is nothing to inherit here.",
                'use it in a file with "extends", or in one of a sweep\'s "cases".',
            )
        return value

    @field_validator("coverage")
    @classmethod
    def _is_a_share(cls, value: str | float | None) -> str | float:
        if value is None:
            raise invalid("this is empty.", "fill it in, or remove it to cover the whole flow.")
        if isinstance(value, float) and not 0 <= value <= 1:
            raise invalid(f"{value:g} is out of range.", f"make it {SHARE_WANTED}.")
        return value

    @field_validator(*INSTRUMENTS)
    @classmethod
    def _is_allowed(cls, value: object, info: ValidationInfo) -> object:
        instrument = INSTRUMENTS[str(info.field_name)]
        if isinstance(value, float) and not instrument.allows(np.asarray(value)):
            raise invalid(f"{value:g} is out of range.", f"make it {instrument.wanted}.")
        if value == {}:
            raise invalid("this mapping is empty.", "name a covariate and its new value.")
        return value

    @field_validator(
        "exporters", "importers", "between", "where", "region", "sectors", mode="before"
    )
    @classmethod
    def _is_not_blank(cls, value: object) -> object:
        # A blank selector would otherwise hit the whole world.
        if value is None or value == []:
            raise invalid("this selector is empty.", "fill it in, or remove it to select all.")
        return value

    @model_validator(mode="after")
    def _has_one_kind_and_its_selectors(self) -> Self:
        kinds = [key for key in INSTRUMENTS if getattr(self, key) is not None]
        if not kinds:
            raise invalid("the entry has no shock.", f"add one of: {', '.join(INSTRUMENTS)}.")
        if len(kinds) > 1:
            raise invalid(f"the entry has {' and '.join(kinds)}.", "give each its own entry.")
        if self.sectors and "sector" not in self.instrument.axes:
            raise invalid(f'the {self.kind} shock does not take "sectors".', "remove it.")
        if self.instrument.acts_on() is not Tariff:
            self._refuse(("coverage",), 'remove it, or use "tariff" or "tariff_change".')
        if self.instrument.axes == PAIRS:
            self._refuse(("region",), 'select pairs with "from", "to", "between" or "where".')
        else:
            self._refuse(_PAIR_SELECTORS, 'select with "region".')
        if self.between and (self.exporters or self.importers):
            raise invalid('"between" cannot stand beside "from" or "to".', "keep one of them.")
        return self

    def _refuse(self, selectors: tuple[str, ...], remedy: str) -> None:
        for name in selectors:
            if name in self.model_fields_set:
                written = type(self).model_fields[name].alias or name
                raise invalid(f'the {self.kind} shock does not take "{written}".', remedy)
