"""Public holidays, from the `holidays` package. It is slow to import, so only a set `country` loads it."""

from datetime import date
from functools import lru_cache
from typing import Any

from restock_connectors.schema.types import shown


def country(value: Any) -> str:
    import holidays

    known = holidays.list_supported_countries()
    code, _, region = str(value).strip().upper().replace("_", "-").partition("-")
    if code not in known:
        raise ValueError(f"{shown(value)} is not a country with known holidays. Give a code like DE or US-CA")
    regions = {name.upper(): name for name in known[code]}
    if region and region not in regions:
        choices = ", ".join([code, *(f"{code}-{name}" for name in regions.values())])
        raise ValueError(f"{shown(value)} names no region of {code}. Use one of: {choices}")
    return f"{code}-{regions[region]}" if region else code


@lru_cache(maxsize=16)
def public_holidays(code: str, first_year: int, last_year: int) -> list[tuple[date, str]]:
    """Names are in English whatever the locale, so that every process learns the same effects."""
    import holidays

    name, _, region = code.partition("-")
    years = range(first_year, min(last_year, date.max.year - 1) + 1)
    known = holidays.country_holidays(name, subdiv=region or None, years=years, language="en_US")
    named = ((day, [each for each in known.get_list(day) if each != "Sunday"]) for day in sorted(known))
    return [(day, names[0].removesuffix(" (estimated)")) for day, names in named if names]
