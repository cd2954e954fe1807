"""The page that people read."""

from orchestration.engine.build import Build
from orchestration.engine.step import step

_MAP_ASSETS = ("wind_maps", "yield_maps")


@step(group="publish", after_all=True, uses=["gate_results"], tables=[])
def report(build: Build) -> None:
    """One self-contained page with the findings, an interactive map and the figures.

    The figures and main maps are also written as PNG files.
    """
    from orchestration.assets.adapters.ground import load_grid
    from orchestration.version import VERSION
    from python_models.outputs.report.page import write_report
    from python_models.outputs.report.reduced_maps import read_maps
    from python_models.outputs.report.subject import Subject

    paths = [path for asset in _MAP_ASSETS for path in build.folder_of(asset).glob("maps/*.tif")]
    maps = read_maps(sorted(paths), load_grid(build)) if paths else None
    subject = Subject(build.study.name, build.study.is_simulated, build.read, maps)
    settings = build.study.model_dump(mode="json", exclude_none=True)
    notes = [(note.kind, note.message) for note in build.notes()]
    write_report(subject, settings, notes, VERSION, build.folder)
