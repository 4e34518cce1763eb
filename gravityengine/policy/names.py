"""What a reader calls the regions, the sectors and their groups."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from gravityengine.scenario.codes import find_code

MOST_LISTED = 12

_CODE = re.compile(r"(?<![\w-])[A-Z][A-Z0-9_]+(?![\w-])")
_TAKES_THE = re.compile(
    r"United .*|.* (Republic|Islands|Union|Federation)|Rest of .*|Netherlands|Philippines|Bahamas"
    r"|Gambia|Maldives|EU\d*|EEA|G\d+|UK|USA?|OECD|BRICS|West|East|North|South"
)


@dataclass(frozen=True)
class Names:
    """The full name of each label. A region or sector that is not among them is a group."""

    regions: Mapping[str, str] = field(default_factory=dict)
    sectors: Mapping[str, str] = field(default_factory=dict)
    covariates: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def with_full_names(self) -> tuple[set[str], set[str]]:
        """The regions and the sectors whose names are more than their codes."""
        return (
            {code for code, name in self.regions.items() if name != code},
            {code for code, name in self.sectors.items() if name != code},
        )

    def region(self, label: str) -> str:
        """Return a region or a group as it stands inside a sentence."""
        if code := _code(label, self.regions):
            return with_article(self.regions[code])
        name = spaced(label)
        return f"the {name} group" if self.regions and name.islower() else with_article(name)

    def sector(self, label: str) -> str:
        code = _code(label, self.sectors)
        return uncapitalised(spaced(self.sectors[code] if code else label))


def with_names(text: str, names: Names) -> str:
    """Replace the codes of regions and sectors. One in brackets only repeats a name, and goes."""
    regions, sectors = names.with_full_names

    def name(match: re.Match[str]) -> str:
        code = match[0]
        if code not in regions and code not in sectors:
            return code
        words = names.region(code) if code in regions else names.sector(code)
        before = text[: match.start()]
        if before.lower().endswith("the "):
            return words.removeprefix("the ")
        return capitalised(words) if not before or before.endswith(". ") else words

    text = re.sub(r" \((\w+)\)", lambda match: "" if match[1] in sectors else match[0], text)
    return _CODE.sub(name, text)


def with_article(name: str) -> str:
    return f"the {name.replace('Rest of', 'rest of')}" if _TAKES_THE.fullmatch(name) else name


def spaced(label: str) -> str:
    return label.replace("_", " ")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def uncapitalised(name: str) -> str:
    """Lower the first letter of an ordinary word, and leave an abbreviation as it is."""
    return name[0].lower() + name[1:] if re.match(r"\w[a-z]", name) else name


def joined(names: Sequence[str], word: str = "and") -> str:
    """Return "a, b and c". A long list ends with a count of the others."""
    if len(names) > MOST_LISTED:
        names = [*names[: MOST_LISTED - 1], f"{len(names) - MOST_LISTED + 1:,} others"]
    if len(names) < 2:
        return "".join(names)
    if any("," in name or " and " in name for name in names):
        comma = "; " if any("," in name for name in names) else ", "
        return f"{comma.join(names[:-1])}{comma}{word} {names[-1]}"
    return f"{', '.join(names[:-1])} {word} {names[-1]}"


def _code(label: str, known: Mapping[str, str]) -> str | None:
    return label if label in known else find_code(label, known)
