"""The `data` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_serializer, model_validator
from pydantic.json_schema import SkipJsonSchema

from gravityengine.scenario.fields import Expression, Label, Section, invalid

DatasetName = Literal[
    "example", "ge_gravity2", "geppml", "agtpa", "agtpa_tariffs", "avw2003", "cp2015"
]


class PairColumns(Section):
    """The column that plays each role. A column named like its role needs no entry."""

    exporter: Label | None = Field(None, description="The selling region.")
    importer: Label | None = Field(None, description="The buying region.")
    year: Label | None = Field(None, description="The year, if the table has several.")


class FlowColumns(PairColumns):
    """The column that plays each role. A column named like its role needs no entry."""

    value: Label | None = Field(None, description="The value of the flow, in any one currency.")


class RegionColumns(Section):
    """The column that plays each role. A column named like its role needs no entry."""

    region: Label | None = Field(None, description="The region's code, as in the flows.")
    year: Label | None = Field(None, description="The year, if the table has several.")
    name: Label | None = Field(None, description="The region's full name.")
    gdp: Label | None = Field(None, description="Gross domestic product.")
    labor: Label | None = Field(None, description="Labor force or population.")
    output: Label | None = Field(None, description="Gross output.")


class TableSource(Section):
    """Where a table is, and which of its rows to use."""

    path: str | None = Field(
        None, description="A CSV, Stata or Parquet file, relative to the scenario's file."
    )
    url: str | None = Field(
        None, pattern="^https?://", description="An address to download the file from, once."
    )
    sha256: str | None = Field(
        None, pattern="^[0-9a-fA-F]{64}$", description="The file's SHA-256. A url needs it."
    )
    frame: SkipJsonSchema[Any] = Field(None, description="From Python, a pandas DataFrame.")
    columns: Section = Field(Section(), description="The column that plays each role.")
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
    """Bilateral flows, one row a pair (and year), domestic sales included."""

    columns: FlowColumns = Field(FlowColumns(), description="The column that plays each role.")
    missing: Literal["error", "zero"] = Field(
        "error", description="What absent pairs and empty values are."
    )
    valuation: Literal["net", "gross"] = Field(
        "net", description="Whether the values are net of tariffs, or include them."
    )


class PairTable(TableSource):
    """Further facts about pairs, joined by label, and by year if the table has years."""

    columns: PairColumns = Field(PairColumns(), description="The column that plays each role.")
    fill: float | None = Field(
        None, description="The number for absent pairs and empty cells. Default: they are errors."
    )


class RegionTable(TableSource):
    """Facts about regions, one row a region (and year). Expressions read them as exporter.gdp."""

    columns: RegionColumns = Field(RegionColumns(), description="The column that plays each role.")


class Group(Section):
    """A named list of regions."""

    members: list[Label] = Field(min_length=1, description="The regions in the group.")
    missing: Literal["error", "ignore"] = Field(
        "error", description="What to do about members that the data lacks."
    )


def _group(value: Any) -> Any:
    return {"members": value} if isinstance(value, list) else value


GroupOrList = Annotated[Group, BeforeValidator(_group, json_schema_input_type=Group | list[Label])]


class Simulation(Section):
    """A world with known parameters, from the Monte Carlo design of Bergstrand, Egger and Larch."""

    regions: int = Field(40, ge=3, le=1000, description="The number of regions.")
    substitution_elasticity: float = Field(5.0, ge=1.1, le=20, description="The true σ.")
    costs: Literal["symmetric", "asymmetric"] = Field(
        "symmetric", description="Whether a pair's cost is the same in both directions."
    )
    errors: Literal["uncorrelated", "correlated", "pair", "none"] = Field(
        "uncorrelated",
        description="Exporter, importer and pair noise; the same with the first two tied to "
        "costs; pair noise only; or none.",
    )
    seed: int = Field(0, ge=0, lt=2**32, description="Draws the errors.")
    world_seed: int = Field(0, ge=0, lt=2**32, description="Draws the populations and costs.")


class Data(Section):
    """The tables, the baseline year and named groups of regions."""

    dataset: DatasetName | None = Field(
        None, description="A named bundle of tables. A table given beside it replaces its own."
    )
    simulate: Simulation | None = Field(None, description="A simulated world, in place of files.")
    flows: FlowTable | None = Field(None, description="Bilateral flows, with domestic sales.")
    pairs: list[PairTable] = Field([], description="Further bilateral tables.")
    regions: RegionTable | None = Field(None, description="Facts about regions.")
    year: int | None = Field(
        None, description="The baseline year. Needed when the flows hold several."
    )
    groups: dict[str, GroupOrList] = Field(
        {}, description="Named lists of regions, usable wherever a region is."
    )

    @model_validator(mode="after")
    def _has_flows(self) -> Self:
        if self.simulate and (self.dataset or self.flows or self.regions or self.pairs):
            raise invalid('"simulate" makes its own tables.', "remove it, or the other tables.")
        if self.dataset is None and self.flows is None and self.simulate is None:
            raise invalid("there are no flows.", 'add "flows", or a "dataset" such as example.')
        return self
