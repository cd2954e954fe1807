"""From a question about sites to its answer, which is also the JSON output."""

from typing import Any

from orchestration.cli.site.averaging import SqlAveraging
from orchestration.cli.site.files import write_series, write_tab
from orchestration.cli.site.published import Published
from orchestration.cli.site.question import Question
from orchestration.cli.site.turbine import choose_turbine, describe_turbine
from python_models.errors import InputError
from python_models.physics.power_density import CLASS_HEIGHT_M
from python_models.site.figures import assess, caveats, identity
from python_models.site.sites import outside_problems
from python_models.site.validation import validate

_NO_MAPS = "this release has no wind maps, so it has no figures for a site"


def answer(published: Published, question: Question) -> dict[str, Any]:
    """Work out the figures and scores, and write the files that were asked for."""
    atlas = published.atlas
    grid, wind = atlas.grid, atlas.wind
    height_m = _height_m(published, question)
    problems = outside_problems(grid, question.sites) if grid else {}
    inside = [site for site in question.sites if site not in problems]

    turbine = None
    if grid and wind:
        turbine, notes = choose_turbine(published, wind, question, height_m)
        records = assess(atlas, grid, wind, turbine, inside, height_m)
        notes += caveats(atlas, wind, height_m)
    elif question.series_file or question.tab_file or question.mast_file:
        records = [identity(site, height_m) | {"warnings": []} for site in inside]
        notes = [f"{_NO_MAPS.capitalize()}."]
    else:
        raise InputError(f"{_NO_MAPS}. The summary of `windatlas run` says what would enable them.")

    means_ms = [(s, record.get("mean_speed_ms")) for s, record in zip(inside, records, strict=True)]
    scores = None
    if question.mast_file:
        averaging = SqlAveraging(published.settings["quality"])
        checked = validate(
            atlas, inside[0], height_m, question.mast_file, question.mast_options, averaging
        )
        scores = checked.scores
        notes += checked.notes
    if question.tab_file:
        notes += write_tab(question.tab_file, atlas, question, height_m, *means_ms[0])
    if question.series_file:
        notes += write_series(question.series_file, atlas, question, height_m, means_ms)

    by_site = dict(zip(inside, records, strict=True))
    for site, problem in problems.items():
        by_site[site] = dict.fromkeys(records[0]) | identity(site, height_m)
        by_site[site] |= {"warnings": [problem]}
    first, last = atlas.read("select start_date::text, end_date::text from study_period").row(0)
    return {
        "atlas": atlas.name,
        "release": published.release.id,
        "is_simulated": atlas.is_simulated,
        "start_date": first,
        "end_date": last,
        "turbine": describe_turbine(turbine) if turbine else None,
        "sites": [by_site[site] for site in question.sites],
        "validation": scores,
        "notes": list(dict.fromkeys(notes)),
    }


def _height_m(published: Published, question: Question) -> float:
    if question.height_m is not None:
        return question.height_m
    if turbine := published.settings["turbine"]:
        return float(turbine["hub_height_m"])
    if question.turbine is not None:
        raise InputError("--turbine needs --height, the height of its hub.")
    return float(CLASS_HEIGHT_M)
