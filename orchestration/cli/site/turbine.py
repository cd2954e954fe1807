"""The turbine of a question: the study's, or another in its place."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from orchestration.assets.adapters.turbines import yield_model_for
from orchestration.cli.site.published import Published
from orchestration.cli.site.question import Question
from orchestration.study.settings.turbine import Turbine
from python_models.energy.payback import Costs
from python_models.energy.yield_field import YieldField
from python_models.errors import InputError
from python_models.wind.model import WindModel

_CURVE_SUFFIXES = {".csv", ".tsv", ".txt", ".wtg", ".xml", ".xls", ".xlsx", ".parquet"}


def choose_turbine(
    published: Published, wind: WindModel, question: Question, height_m: float
) -> tuple[YieldField | None, list[str]]:
    """The yield model, and warnings. The study's costs are never lent to another turbine."""
    definition = published.definition("yield_model")
    mapped = YieldField.from_json(definition, wind) if definition else None
    if question.turbine is None:
        if not question.costs:
            return mapped, []
        if mapped is None:
            raise InputError("--cost needs a turbine, and the study has none. Give --turbine.")
        costs = Costs(**{"upkeep_per_year": 0.0} | question.costs)
        return replace(mapped, energy=replace(mapped.energy, costs=costs)), []

    if not question.turbine.strip() or height_m != round(height_m):
        raise InputError("--turbine needs a name or a file, and a --height in whole metres.")
    path = Path(question.turbine).expanduser()
    is_file = path.is_file() or path.suffix.lower() in _CURVE_SUFFIXES
    section = {"power_curve" if is_file else "name": question.turbine, **question.costs}
    if mapped:
        section["losses_pct"] = mapped.energy.losses_pct
    factor = wind.design.physics.power_correction
    try:
        energy, warnings = yield_model_for(
            Turbine.model_validate(section | {"hub_height_m": round(height_m)}), factor
        )
    except InputError as error:
        raise InputError(_in_flags(str(error))) from None
    # Boosted distributions hold only at the height that they were fitted for.
    boosted = mapped.boosted if mapped and mapped.energy.hub_height_m == height_m else None
    return YieldField(wind, energy, boosted), [_in_flags(warning) for warning in warnings]


def describe_turbine(turbine: YieldField) -> dict[str, Any]:
    energy = turbine.energy
    return {
        "name": energy.turbine.name,
        "rated_power_kw": energy.turbine.rated_power_kw,
        "hub_height_m": energy.hub_height_m,
        "losses_pct": energy.losses_pct,
    }


def _in_flags(message: str) -> str:
    for setting, flag in [
        ("turbine.name =", "--turbine"),
        ("turbine.power_curve =", "--turbine"),
        ("turbine.hub_height_m", "--height"),
        ("use power_curve", "give its file"),
    ]:
        message = message.replace(setting, flag)
    return message
