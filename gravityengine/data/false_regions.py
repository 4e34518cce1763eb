"""Finds the labels among the regions that are totals of others, no place at all, or slips."""

import json
import re
from collections.abc import Sequence

import numpy as np

from gravityengine.arrays import Floats, Indices, Mask
from gravityengine.data.prepare.countries import convert, is_stand_in
from gravityengine.data.reading.headers import WORLD_TOTALS
from gravityengine.data.tables.subtotals import parts_of, possible_totals
from gravityengine.errors import counted, listing
from gravityengine.notices import Notice, warning

LARGEST_TESTED = 12
MOST_REGIONS_TESTED = 400
RARITY = 5
"""A slip has this many times fewer rows than the median region."""

_WORLD = (
    r"(total (for )?)?(all|total) ?(countries|partners|economies|areas|destinations|origins)"
    r"|wrld|w[l01]|g001|welt|monde|mundo|mondo|insgesamt"
)
_EU = "DEU FRA ITA ESP NLD BEL AUT IRL FIN PRT GRC"
_BLOCS = {
    r"(eu|ea|ez) ?\d*( \d{4})?|eun|eur|euu|emu|european union.*|euro ?(area|zone).*": _EU,
    r"(int|intra) ?(eu|ea).*": _EU,
    r"(ext|extra|non) ?(eu|ea|oecd)( ?\d.*)?": "USA CHN JPN RUS IND BRA",
    r"oecd( .*)?|oed|g ?(7|8|20)|advanced economies|high income|hic": f"USA JPN CAN GBR {_EU}",
    r"(developed|high income) (economies|countries)": f"USA JPN CAN GBR {_EU}",
    r"south ?east(ern)? asia|asean ?\d*|r4": "IDN MYS PHL SGP THA VNM",
    r"apec|rcep|asia|east asia (and |& )?pacific|eas": "CHN JPN KOR IDN",
    r"east(ern)? asia": "CHN JPN KOR",
    r"(emerging and )?developing asia": "CHN IND IDN",
    r"cptpp": "JPN CAN AUS MEX VNM",
    r"ldcs?|(ldcs )?least developed countries.*": "BGD ETH KHM TZA",
    r"brics|emerging .*economies|developing (economies|countries)": "BRA CHN IND ZAF",
    r"(low|lower|upper|low & middle|middle)( middle)? income|lmy|mic|umc|lmc": "BRA CHN IND NGA",
    r"nafta|usmca|north(ern)? america|nac|americas?|western hemisphere": "USA CAN MEX",
    r"mercosur|(latin|south) america.*|lcn": "BRA ARG",
    r"efta": "CHE NOR",
    r"europe|europe (and|&) central asia|ecs": f"GBR {_EU}",
    r"western europe": "DEU FRA NLD",
    r"central america": "CRI GTM PAN",
    r"north(ern)? africa": "EGY MAR DZA",
    r"cis": "RUS KAZ",
    r"opec|gcc|middle east.*|mea|arab world|arb": "SAU ARE",
    r"south(ern)? asia|sas": "IND PAK",
    r"africa|sub saharan africa|ssf": "ZAF NGA KEN",
    r"oceania": "AUS NZL",
}
"""Each bloc's names and codes, with some members. Without its members, a bloc is a fair region."""
_ANY_BLOC = "|".join(_BLOCS)
_NOWHERE = (
    r"(?!other asia).*\b(nes|n e s|(not |not elsewhere |un)(specified|allocated))\b.*"
    r"|bunkers|free zones|special categor(y|ies)|confidential|unknown|uns|spe|bun|fre|q[p-z]"
    r"|a[57]9|[efo]19|tx(399|489|598|799|884|898|899|910)"  # Comtrade's, and the IMF's.
)
_COMTRADE_TOTALS = ("0", "000", "97", "097", "918")
_COMTRADE_NOWHERE = ("837", "838", "839", "899", "_X", "X1", "X2", "XX")


def named_totals(names: Sequence[str]) -> list[str]:
    """Return the labels that name the world, or a bloc whose members are there too."""
    found = []
    countries = None
    for name in names:
        plain = _plain(name)
        blocs = _BLOCS if re.fullmatch(_ANY_BLOC, plain) else {}
        members = next((m for bloc, m in blocs.items() if re.fullmatch(bloc, plain)), "")
        if plain in WORLD_TOTALS or re.fullmatch(_WORLD, plain):
            found.append(name)
        elif members:
            countries = countries or {convert(other, None, "iso3") for other in names}
            # Among states, Mic is Michigan and not the middle-income countries.
            is_code = len(name) > 3 or name.isupper() or _are_countries(names)
            if is_code and countries & {*members.split()}:
                found.append(name)
        elif name in _COMTRADE_TOTALS and _are_countries(names):
            found.append(name)
    return found


def false_region_notices(
    names: Sequence[str], flows: Floats, sells: Mask, buys: Mask
) -> list[Notice]:
    """`sells` and `buys` say which labels the table has as exporters and as importers."""

    def without(labels: Sequence[str]) -> str:
        tests = []
        for side, occurs in (("exporter", sells), ("importer", buys)):
            if held := [label for label in labels if occurs[names.index(label)]]:
                tests.append(f"{side} not in {json.dumps(held, ensure_ascii=False)}")
        return " and ".join(tests)

    notices = []
    named = named_totals(names)
    sums = _totals_by_numbers(names, flows, named)
    if totals := [*named, *sums]:
        text = f"These count as regions, but each looks like a total: {listing(totals, 30)}."
        for name, parts in sums.items():
            text += f" The flows of {name} equal the sum of {parts}."
        text += f' If it is a total, leave it out with "where": {without(totals)}.'
        notices.append(warning("total-as-region", text))
    nowhere = [name for name in names if name not in totals and _is_nowhere(name)]
    if nowhere and _are_countries([name for name in names if name not in (*nowhere, *totals)]):
        text = (
            f"These count as regions, but look like trade with no known partner: "
            f'{listing(nowhere, 30)}. Merge them into a rest of the world with "aggregate", or '
            f'leave them out with "where": {without(nowhere)}.'
        )
        notices.append(warning("unspecified-region", text))
    return notices


def mistyped_region_notices(names: Sequence[str], row_counts: Indices) -> list[Notice]:
    """Warn of a rare label that is a common one with two letters swapped, or the same country."""
    is_rare = row_counts <= np.median(row_counts) / RARITY
    common = [name for name, rare in zip(names, is_rare, strict=True) if not rare]
    countries: dict[str | None, str] = {}
    found = []
    for at in np.flatnonzero(is_rare & (row_counts > 0)).tolist():
        name = names[at]
        if _is_nowhere(name) or is_stand_in(name) or name.isdigit():
            continue
        if country := convert(name, None, "iso3"):
            countries = countries or {convert(other, None, "iso3"): other for other in common}
            twin = countries.get(country)
        else:
            swaps = {name[:i] + name[i + 1] + name[i] + name[i + 2 :] for i in range(len(name) - 1)}
            twin = min(swaps.intersection(common), default=None) if name.isalpha() else None
        if twin:
            found.append(f'"{name}" ({counted(int(row_counts[at]), "row")}) for "{twin}"')
    if not found:
        return []
    text = (
        f"These count as regions of their own, but may be slips: {listing(found, 30)}. If so, "
        'correct them, or merge them with "data.recode".'
    )
    return [warning("look-alike-codes", text)]


def _is_nowhere(name: str) -> bool:
    return name in _COMTRADE_NOWHERE or re.fullmatch(_NOWHERE, _plain(name)) is not None


def _totals_by_numbers(names: Sequence[str], flows: Floats, known: list[str]) -> dict[str, str]:
    """Map each region whose flows are the sum of others' to a description of those."""
    kept = [position for position, name in enumerate(names) if name not in known]
    if len(kept) < 3:
        return {}
    names = [names[position] for position in kept]
    flows = flows[np.ix_(kept, kept)] if known else flows
    found = {}
    for by_column in (flows.T, flows):
        sizes = by_column.sum(axis=0)
        if _is_world(by_column, largest := int(sizes.argmax())):
            found[names[largest]] = "all others"
        if len(names) > MOST_REGIONS_TESTED:
            continue
        # A bloc's total may count a member's sales to itself, or leave them out.
        abroad = by_column - np.diag(by_column.diagonal())
        for amounts in (abroad, by_column) if by_column.diagonal().any() else (abroad,):
            for whole in possible_totals(amounts, np.argsort(-sizes)[:LARGEST_TESTED]):
                if len(parts := parts_of(np.delete(amounts, whole, axis=0), whole)):
                    found.setdefault(names[whole], listing(names[part] for part in parts))
    return found


def _is_world(by_column: Floats, region: int) -> bool:
    """A world total may cover more than the others."""
    its = np.delete(by_column[:, region], region)
    rest = np.delete(by_column.sum(axis=1), region) - its
    return bool(np.count_nonzero(its) > 1 and ((its >= 0.99 * rest) & (its <= 1.2 * rest)).all())


def _are_countries(names: Sequence[str]) -> bool:
    """Tell real codes from a mere count, in which 0 and 97 are regions like any other."""
    return sum(convert(name, None, "iso3") is not None for name in names) > 0.7 * len(names)


def _plain(name: str) -> str:
    if name.isascii() and name.isalnum():
        return name.lower()
    return " ".join(re.sub(r"[^\w&]|_", " ", name.casefold()).split())
