"""Running the graph from the command line."""

from dataclasses import dataclass

from orchestration.engine.last_run import is_up_to_date, read_last_run
from orchestration.engine.options import RunOptions
from orchestration.engine.progress import Progress
from orchestration.engine.worker import gate_worker
from orchestration.releases.store import (
    find_published,
    latest_release,
    require_latest,
    retire_old_releases,
)
from orchestration.study.lock import take_turn
from orchestration.study.project import Project
from python_models.sources.reading import holds_observations
from python_models.sources.tabular.decoding import check_file_size


@dataclass(frozen=True)
class Result:
    """`withdrawn_release` holds what the inputs give, but the user has rolled back from it."""

    recomputed: list[str]
    is_new_release: bool
    withdrawn_release: str | None


def update(project: Project, options: RunOptions) -> Result:
    """Bring everything up to date and publish."""
    progress, output, recomputed = Progress(), project.output, []
    _refuse_huge_files(project)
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


def _refuse_huge_files(project: Project) -> None:
    """Before minutes go into hashing them."""
    if not project.study.ingest.skip_unreadable:
        for source in project.study.sources:
            for path in filter(holds_observations, source.path.matches()):
                check_file_size(path)


def _run_graph(project: Project, options: RunOptions, progress: Progress) -> list[str]:
    # Imported late, as a run with nothing to do needs neither DuckDB nor Dagster.
    from orchestration.engine.run import open_run

    with open_run(project, options, progress) as run:
        from orchestration.deployment.in_process import execute

        execute(run)
        return run.session.recomputed
