"""Gives every table one spelling for each region and sector."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from gravityengine.data.prepare.countries import convert, is_former_country, is_stand_in
from gravityengine.errors import listing
from gravityengine.notices import Notice, note, warning
from gravityengine.scenario.codes import code_key, product_key
from gravityengine.scenario.expressions.values import Text
from gravityengine.scenario.sections.data import Data, Group

MERGED_CODES = "merged-codes"


class Codebook:
    """A label is recoded, converted, and then spelt as the flows spell it.

    `kind` is region or sector, and `system` is the one that a table says its codes are in.
    """

    def __init__(self, data: Data) -> None:
        self.target = data.convert_codes
        self.key = str if data.exact_codes else code_key
        self.recoded = {self.key(old): new for old, new in data.recode.items()}
        self._is_exact = data.exact_codes
        self._converts = bool(self.target or self.recoded)
        self.spellings: dict[tuple[str, str], str] = {}
        self._sector_key = str if data.exact_codes else product_key
        self._sectors: dict[str, str] = {}
        self._found: dict[tuple[str, str, str | None], str] = {}
        self.converted: dict[str, str] = {}

    def learn(self, labels: Collection[str], kind: str, system: str | None) -> None:
        self._found.clear()
        # Sorting puts 036 before 36, and USA before usa.
        for label in sorted(self._converted(label, kind, system) or label for label in labels):
            self.spellings.setdefault((kind, self.key(label)), label)
            if kind == "sector":
                self._sectors.setdefault(self._sector_key(label), label)
        if self.target and kind == "region":
            self.converted = {
                label: self.label(label, kind, system)
                for label in labels
                if (kind, self.key(label)) not in self.spellings
                and self.key(label) not in self.recoded
            }

    def _spelt(self, label: str, kind: str) -> str:
        """Sector 11 stands for 011 only if the flows have no sector 11."""
        own = self._sectors.get(self._sector_key(label)) if kind == "sector" else None
        return own or self.spellings.get((kind, self.key(label)), label)

    def label(self, written: str, kind: str, system: str | None = None) -> str:
        if (found := self._found.get((written, kind, system))) is None:
            label = self._converted(written, kind, system) or written
            found = self._spelt(label, kind)
            self._found[written, kind, system] = found
        return found

    def translate(self, text: Text, kind: str, system: str | None) -> Text:
        written = tuple(self.label(label, kind, system) for label in text.labels)
        if written == text.labels:
            return text
        labels = tuple(sorted({*written}))
        return Text(
            np.maximum(Text(text.codes, written).codes_among(labels), -1), labels, text.name
        )

    def groups(self, groups: Mapping[str, Group], kind: str) -> dict[str, Group]:
        """Return the groups with their members spelt as in the data."""
        converted = self.converted if kind == "region" else {}
        return {
            name: group.model_copy(
                update={"members": [self._spelt(converted.get(m, m), kind) for m in group.members]}
            )
            for name, group in groups.items()
        }

    def notices(
        self, table: str, labels: Iterable[str], kind: str, system: str | None, is_atlas: bool
    ) -> list[Notice]:
        """An atlas is a publisher's table of facts on all places, with blocs and former states."""
        sources: dict[str, list[str]] = {}
        notices = []
        for label in sorted(labels):
            sources.setdefault(self.label(label, kind, system), []).append(label)
        if merged := [f"{' and '.join(old)} as {new}" for new, old in sources.items() if old[1:]]:
            notices.append(
                warning(
                    MERGED_CODES,
                    f"In {table}, different codes count as one {kind}: {listing(merged, 30)}.",
                )
            )
        if kind != "region":
            return notices
        if not self.target:
            return notices + ([] if self._is_exact or is_atlas else _look_alikes(table, sources))
        if wider := [
            f"{label} as {new}"
            for new, old in sources.items()
            for label in old
            if label != new and is_stand_in(label) and self.key(label) not in self.recoded
        ]:
            text = f"In {table}, a wider area counts as its main country: {listing(wider)}."
            notices.append(note("wider-areas", text))
        unknown = [old[0] for old in sources.values() if not self._converted(old[0], kind, system)]
        is_iso3 = self.target == "iso3"
        expected = [x for x in unknown if is_atlas or (is_iso3 and is_former_country(x))]
        if expected:
            text = f"In {table}, these are no present country, and keep their codes"
            notices.append(note("other-areas", f"{text}: {listing(expected, 50)}."))
        if unknown := sorted({*unknown} - {*expected}):
            notices.append(
                warning(
                    "unknown-codes",
                    f"In {table}, these codes match no country, and stay as they are: "
                    f'{listing(unknown, 50)}. "data.recode" can name them.',
                )
            )
        return notices

    def _converted(self, label: str, kind: str, system: str | None) -> str | None:
        if kind != "region" or not self._converts:
            return None
        if recoded := self.recoded.get(self.key(label)):
            return (convert(recoded, None, self.target) if self.target else None) or recoded
        return convert(label, system, self.target) if self.target else None


def _look_alikes(table: str, regions: Collection[str]) -> list[Notice]:
    """Warn of regions that differ only in punctuation or accents, as DEU and "DEU." do."""
    together = "".join(regions)
    if together.isascii() and together.isalnum() and together.isupper():
        return []  # Plain capitals and digits, as most codes are, can differ in nothing else.
    alike: dict[str, list[str]] = {}
    for region in regions:
        letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", region).casefold()))
        # Among numbers, a point counts: 1.11 is not 11.1.
        if any(map(str.isalpha, letters)):
            alike.setdefault(letters + str(re.findall(r"\d+", region)), []).append(f'"{region}"')
    if not (found := [" and ".join(names) for names in alike.values() if names[1:]]):
        return []
    text = (
        f"In {table}, codes that look alike count as different regions: {listing(found, 30)}. If "
        'one is a slip, correct it, or merge them with "data.recode".'
    )
    return [warning("look-alike-codes", text)]
