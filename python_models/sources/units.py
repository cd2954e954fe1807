"""Units of wind speed, and how people spell them."""

import re

KNOT_MS = 1852 / 3600
SPEED_UNITS = {"m/s": 1.0, "knots": KNOT_MS, "km/h": 1 / 3.6, "mph": 0.44704}

_SPELLINGS = {
    "m/s": r"m[/_ ]?s(?:ec)?(?:\^?-1|⁻¹)?|mps|met(?:re|er)s?(?:/|[ _]per[ _])sec(?:ond)?",
    "knots": r"knots?|kts?|kn|knoten|nudos",
    "km/h": r"km[/_ ]?hr?(?:\^?-1)?|kph|kmph|kilomet(?:re|er)s?(?:/|[ _]per[ _])hour",
    "mph": r"mph|mi/h|miles?(?:/|[ _]per[ _])hour",
}


def unit_named(text: str) -> str | None:
    """The unit that this text spells, if any."""
    for unit, spelling in _SPELLINGS.items():
        if re.fullmatch(spelling, text.strip(), re.IGNORECASE):
            return unit
    return None


def split_unit(title: str) -> tuple[str, str | None]:
    """A title such as "speed_kmh" or "Wind (knots)" without its unit, and that unit."""
    for unit, spelling in _SPELLINGS.items():
        match = re.search(
            rf"(?:[\s_,]in)?[\s_,(\[]+(?:{spelling})(?:[)\]]|$)", title, re.IGNORECASE
        )
        if match:
            return title[: match.start()] + title[match.end() :], unit
    return title, None
