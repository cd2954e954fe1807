"""Units of wind speed, and how people spell them."""

import re
from functools import lru_cache

FOOT_M = 0.3048
KNOT_MS = 1852 / 3600
SPEED_UNITS = {"m/s": 1.0, "knots": KNOT_MS, "km/h": 1 / 3.6, "mph": 0.44704}

_SPELLINGS = {
    "m/s": r"m[/_ ]?s(?:ec)?(?:\^?-1|⁻¹)?|mps|met(?:re|er)s?(?:/|[ _]per[ _])sec(?:ond)?",
    "knots": r"knots?|kts?|kn|knoten|nudos",
    "km/h": r"km[/_ ]?hr?(?:\^?-1)?|kph|kmph|kilomet(?:re|er)s?(?:/|[ _]per[ _])hour",
    "mph": r"mph|mi/h|miles?(?:/|[ _]per[ _])hour",
}
_UNIT_IN_TITLE = re.compile(
    rf"(?:[\s_,]in)?[\s_,(\[]+({'|'.join(_SPELLINGS.values())})(?:[)\]]|(?=[\s_]|$))",
    re.IGNORECASE,
)


def unit_named(text: str) -> str | None:
    """The unit that this text spells, if any."""
    for unit, spelling in _SPELLINGS.items():
        if re.fullmatch(spelling, text.strip(), re.IGNORECASE):
            return unit
    return None


@lru_cache(maxsize=4096)
def split_unit(title: str) -> tuple[str, str | None]:
    """A title such as "speed_kmh" or "Wind (knots)" without its unit, and that unit."""
    found = None
    for match in _UNIT_IN_TITLE.finditer(title):
        # A later unit is the more specific: it may come from a row of units.
        found = unit_named(match[1])
    return _UNIT_IN_TITLE.sub("", title), found
