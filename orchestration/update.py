"""Running the graph from the command line."""

import uuid
from dataclasses import dataclass

from expectations.worker import gate_worker
from orchestration.engine.last_run import is_up_to_date, read_last_run
from orchestration.engine.options import RunOptions
from orchestration.lock import take_turn
from orchestration.progress import Progress
from orchestration.project import Project
from orchestration.releases.store import (
    find_published,
    latest_release,
    require_latest,
    retire_old_releases,
)

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass(frozen=True)
class Result:
    """`withdrawn_release` holds what the inputs give, but the user has rolled back from it."""

    recomputed: list[str]
    is_new_release: bool
    withdrawn_release: str | None


def update(project: Project, options: RunOptions) -> Result:
    """Bring everything up to date and publish."""
    progress, output, recomputed = Progress(), project.output, []
    with take_turn(output):
        before = latest_release(output)
        if options.prune or not is_up_to_date(project):
            gate_worker.start()
            recomputed = _run_graph(project, options, progress)
        retire_old_releases(output, project.study.releases.keep)
        latest = require_latest(output)
        holder = find_published(output, read_last_run(output)["content_digest"])
    is_new = before is None or before.id != latest.id
    return Result(recomputed, is_new, holder if holder != latest.id else None)


def _run_graph(project: Project, options: RunOptions, progress: Progress) -> list[str]:
    from orchestration.deployment.graph_assets import JOB_NAME, graph_definitions
    from orchestration.deployment.instance import open_instance, running
    from orchestration.engine.graph import load_graph
    from orchestration.engine.run import open_run

    graph, run_id = load_graph(project), str(uuid.uuid4())
    with (
        open_run(project, graph, options, progress) as run,
        open_instance(project.output) as instance,
        running(instance, project.output, run_id),
    ):
        job = graph_definitions(graph, run).resolve_job_def(JOB_NAME)
        result = job.execute_in_process(
            _QUIET,
            instance,
            raise_on_error=False,
            run_id=run_id,
            tags={"started_by": "command line"},
        )
        if run.error:
            raise run.error
        if not result.success:
            failures = [
                event.event_specific_data for event in result.all_events if event.is_failure
            ]
            raise RuntimeError(f"Dagster could not finish the run: {failures}")
        return run.session.recomputed
