"""The height and turbine of each site: its row's, else the flags', else the study's."""

from pathlib import Path

from orchestration.assets.adapters.installing import IN_FLAGS, Installer
from orchestration.cli.site.published import Published
from orchestration.cli.site.question import Question
from python_models.energy.yield_field import YieldField
from python_models.errors import InputError
from python_models.physics.power_density import CLASS_HEIGHT_M
from python_models.site.cases import Case
from python_models.site.placements import Placement, is_curve_file
from python_models.wind.model import WindModel


def choose_cases(
    published: Published, wind: WindModel | None, question: Question
) -> tuple[list[Case], list[str]]:
    """A case for each site, and the warnings that hold for many."""
    section = published.settings["turbine"]
    default_m = question.height_m or (float(section["hub_height_m"]) if section else None)
    heights_m = [row.height_m or row.hub_height_m or default_m for row in question.placements]
    if question.turbine is not None and not any(heights_m):
        raise InputError("--turbine needs --height, the height of its hub.")
    rows = list(zip(question.placements, heights_m, strict=True))
    if wind is None:
        return [Case(row.site, height_m or float(CLASS_HEIGHT_M)) for row, height_m in rows], []

    definition = published.definition("yield_model")
    mapped = YieldField.from_json(definition, wind) if definition else None
    losses_pct = mapped.energy.losses_pct if mapped else None
    installer = Installer(wind, mapped, losses_pct, question.costs)
    flagged = _flagged_curve(question.turbine)
    cases, notes = [], []
    for row, height_m in rows:
        turbine, warnings, shared = _turbine(installer, row, flagged, row.hub_height_m or height_m)
        cases.append(Case(row.site, height_m or float(CLASS_HEIGHT_M), turbine, tuple(warnings)))
        notes += shared
    installed = {id(case.turbine) for case in cases if case.turbine}
    if question.costs and not installed:
        raise InputError("--cost needs a turbine, and the study has none. Give --turbine.")
    if question.costs and len(installed) > 1:
        notes.append("The same --cost is used for every turbine and tower in the list.")
    return cases, notes


def _flagged_curve(text: str | None) -> str | Path | None:
    if text is None:
        return None
    if not text.strip():
        raise InputError("--turbine needs a name or a file.")
    path = Path(text).expanduser()
    return path if path.is_file() or is_curve_file(text) else text


def _turbine(
    installer: Installer, row: Placement, flagged: str | Path | None, hub_m: float | None
) -> tuple[YieldField | None, list[str], list[str]]:
    """With the row's own warnings, and those about the flags."""
    if row.problem:
        return None, [f"{row.problem} It has no yield."], []
    if curve := row.curve or flagged:
        if hub_m is None:
            return (
                None,
                ["The row has no hub height, so no yield. Fill it in, or give --height."],
                [],
            )
        if row.curve:
            return *installer.of_row(row, curve, hub_m), []
        turbine, warnings = installer.named(curve, hub_m, row.cut_out_ms, IN_FLAGS)
        return turbine, [], warnings
    if mapped := installer.mapped:
        return *installer.own(mapped, row.hub_height_m or mapped.energy.hub_height_m), []
    return None, [], []
