"""A study as a Dagster code location."""

import os
from collections.abc import Iterator
from pathlib import Path

import dagster as dg

from orchestration.deployment.graph_assets import graph_definitions
from orchestration.deployment.instance import running
from orchestration.deployment.triggers import schedules, sensors
from orchestration.engine.graph import load_graph
from orchestration.engine.options import RunOptions
from orchestration.engine.progress import Progress
from orchestration.engine.run import Run, open_run
from orchestration.engine.worker import gate_worker
from orchestration.study.lock import take_turn
from orchestration.study.project import open_project

STUDY_VARIABLE = "WINDATLAS_STUDY"
OUTPUT_VARIABLE = "WINDATLAS_OUTPUT"

_RUN_CONFIG = {
    "prune": dg.Field(bool, default_value=False, description="As `run --prune`."),
    "accept_changes": dg.Field(bool, default_value=False, description="As `run --accept-changes`."),
    "scheduler": dg.Field(str, is_required=False, description="As `run --scheduler`."),
}
_UNATTENDED_TAGS = {"dagster/schedule_name", "dagster/sensor_name"}


def study_definitions(study: str | Path, output: str | Path | None = None) -> dg.Definitions:
    """The assets, checks, job, schedule and sensor of one study."""
    declared = open_project(study, output)

    @dg.resource(config_schema=_RUN_CONFIG)
    def atlas(context: dg.InitResourceContext) -> Iterator[Run]:
        """The output folder, held for the length of a run."""
        assert context.instance and context.run
        with take_turn(declared.output):
            gate_worker.start()
            project = open_project(declared.study_file, declared.output.root)
            config = dict(context.resource_config)
            if _UNATTENDED_TAGS & context.run.tags.keys():
                config["settle_s"] = project.study.schedule.settle_seconds
            with (
                running(context.instance, project.output, context.run.run_id),
                open_run(project, RunOptions(**config), Progress()) as run,
            ):
                yield run

    return graph_definitions(
        load_graph(declared), atlas, schedules=schedules(declared), sensors=sensors(declared)
    )


@dg.definitions
def from_environment() -> dg.Definitions:
    """What `windatlas ui` loads."""
    return study_definitions(os.environ[STUDY_VARIABLE], os.environ[OUTPUT_VARIABLE])
