"""The tables of the `data` section."""

from typing import Any, Literal, Self

from pydantic import Field, field_serializer, model_validator
from pydantic.json_schema import SkipJsonSchema

from gravityengine.scenario.fields import Expression, Label, Section, invalid

_COLUMNS = "The column that plays each role. A column named like its role needs no entry."


class Columns(Section):
    """The column that plays each role."""

    year: Label | None = Field(None, description="The year, if the table has several.")
    sector: Label | None = Field(None, description="The sector, if the table has several.")


class PairColumns(Columns):
    """The column that plays each role."""

    exporter: Label | None = Field(None, description="The selling region.")
    importer: Label | None = Field(None, description="The buying region.")


class FlowColumns(PairColumns):
    """The column that plays each role."""

    value: Label | None = Field(None, description="The value of the flow, in any one currency.")
    tariff: Label | None = Field(None, description="The baseline ad valorem rate, as a fraction.")


class RegionColumns(Columns):
    """The column that plays each role."""

    region: Label | None = Field(None, description="The region's code, as in the flows.")
    name: Label | None = Field(None, description="The region's full name.")
    gdp: Label | None = Field(None, description="Gross domestic product.")
    labor: Label | None = Field(None, description="Labor force or population.")
    output: Label | None = Field(None, description="Gross output.")


class UseColumns(Columns):
    """The column that plays each role."""

    region: Label | None = Field(None, description="The region's code, as in the flows.")
    value: Label | None = Field(None, description="The amount, in the currency of the flows.")


class InputColumns(UseColumns):
    """The column that plays each role."""

    input: Label | None = Field(None, description="The sector whose goods are used.")


class SectorColumns(Section):
    """The column that plays each role."""

    sector: Label | None = Field(None, description="The sector's label, as in the flows.")
    trade_elasticity: Label | None = Field(None, description="The sector's θ.")


class TableSource(Section):
    """Where a table is, and which of its rows to use."""

    path: str | None = Field(
        None, description="A CSV, Stata, Parquet or R file, relative to the scenario's file."
    )
    url: str | None = Field(
        None, pattern="^https?://", description="An address to download the file from, once."
    )
    sha256: str | None = Field(
        None, pattern="^[0-9a-fA-F]{64}$", description="The file's SHA-256. A url needs it."
    )
    frame: SkipJsonSchema[Any] = Field(None, description="From Python, a pandas DataFrame.")
    sheet: Label | None = Field(None, description="Which table to read, if the file holds several.")
    columns: Section = Field(Section(), description=_COLUMNS)
    where: Expression | None = Field(None, description="Keeps the rows for which this is true.")
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark of a text file. Needed only if it is ambiguous."
    )

    @field_serializer("frame")
    def _leave_out_the_rows(self, frame: Any) -> str | None:
        return None if frame is None else "a DataFrame"

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(source is not None for source in (self.path, self.url, self.frame)) != 1:
            raise invalid("a table needs exactly one source.", 'give "path", or "url".')
        if self.url and not self.sha256:
            raise invalid(
                'a table with a "url" needs its "sha256".',
                "add the file's SHA-256, so that every run reads the same data.",
            )
        return self


class FlowTable(TableSource):
    """Bilateral flows, one row a pair (and year and sector), domestic sales included."""

    columns: FlowColumns = Field(FlowColumns(), description=_COLUMNS)
    missing: Literal["error", "zero"] = Field(
        "error", description="What absent pairs and empty values are."
    )
    valuation: Literal["net", "gross"] = Field(
        "net", description="Whether the values are net of tariffs, or include them."
    )


class PairTable(TableSource):
    """Further facts about pairs, joined by label, and by year and sector if it has them."""

    columns: PairColumns = Field(PairColumns(), description=_COLUMNS)
    fill: float | None = Field(
        None, description="The number for absent pairs and empty cells. Default: they are errors."
    )


class RegionTable(TableSource):
    """Facts about regions, one row a region (and year). Expressions read them as exporter.gdp."""

    columns: RegionColumns = Field(RegionColumns(), description=_COLUMNS)


class UseTable(TableSource):
    """Amounts by region and sector."""

    columns: UseColumns = Field(UseColumns(), description=_COLUMNS)
    missing: Literal["error", "zero"] = Field(
        "error", description="What absent cells and empty values are."
    )


class InputTable(UseTable):
    """Amounts by region, input and using sector."""

    columns: InputColumns = Field(InputColumns(), description=_COLUMNS)


class SectorTable(TableSource):
    """Facts about sectors, one row each."""

    columns: SectorColumns = Field(SectorColumns(), description=_COLUMNS)
