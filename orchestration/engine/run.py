"""One run, from taking the lock to recording how it ended, whoever started it."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field

from expectations.suite import Outcome
from orchestration.assets.adapters.ground import check_region
from orchestration.engine.gates import Gates
from orchestration.engine.inputs import wait_until_settled
from orchestration.engine.last_run import record_run
from orchestration.engine.options import RunOptions
from orchestration.engine.progress import Progress
from orchestration.engine.session import Session
from orchestration.engine.state import AssetState
from orchestration.engine.step import Step
from orchestration.releases.store import clear_drafts
from orchestration.study.project import Project


@dataclass
class Run:
    """What Dagster's steps share. `error` is the first thing that went wrong."""

    session: Session
    gates: Gates
    error: BaseException | None = None
    outcomes: dict[str, list[Outcome]] = field(default_factory=dict)

    def pending(self) -> list[str]:
        """The assets that may have to be built or gated: the stale, and all that follow them."""
        graph, pending = self.session.graph, set[str]()
        for name, step in graph.steps.items():
            is_settled = not (graph.parents[name] & pending or self.session.is_due(step))
            outcomes = self.gates.stored(step) if is_settled else None
            if outcomes is not None and all(outcome.is_passed for outcome in outcomes):
                self.outcomes[name] = outcomes
            else:
                pending.add(name)
        return sorted(pending)

    def has_work(self, step: Step) -> bool:
        """After a failure nothing more is built; nor is a release that exists already."""
        return self.error is None and not (step.after_all and self.session.is_published())

    def materialise(self, step: Step) -> AssetState:
        graph = self.session.graph
        for name, other in graph.steps.items():
            is_ready = other.begins_early and graph.ancestors[name] <= self.outcomes.keys()
            if is_ready and other is not step:
                self.session.begin(other)
        # Dagster blocks on the gates in its selection; one asset chosen alone must wait too.
        for name, earlier in self.session.graph.steps.items():
            is_unseen = name not in self.outcomes and name in self.session.states
            if is_unseen and name in self.session.graph.ancestors[step.name]:
                self.check(earlier)
                if self.error:
                    raise self.error
        return self.session.materialise(step)

    def check(self, step: Step) -> list[Outcome]:
        self.outcomes[step.name] = outcomes = self.gates.run(step)
        if not all(outcome.is_passed for outcome in outcomes):
            self.error = self.gates.error([o for seen in self.outcomes.values() for o in seen])
        return outcomes

    def _is_complete(self) -> bool:
        session = self.session
        ordinary = [step for step in session.graph.steps.values() if not step.after_all]
        return all(map(session.is_fresh, ordinary)) and session.is_published()

    def record(self) -> None:
        session = self.session
        is_complete = self.error is None and self._is_complete()
        record_run(
            session.project.output,
            inputs_digest=session.inputs.everything() if is_complete else None,
            content_digest=session.content_digest() if is_complete else None,
            error=self.error,
        )
        session.inputs.files.save()


@contextmanager
def open_run(project: Project, options: RunOptions, progress: Progress) -> Iterator[Run]:
    """The caller holds the run lock."""
    wait_until_settled(project, options.settle_s, progress)
    clear_drafts(project.output)
    shutil.rmtree(project.output.work / "quality", ignore_errors=True)
    record_run(project.output, is_finished=False)
    with closing(Session(project, options, progress)) as session:
        run = Run(session, Gates(session))
        try:
            check_region(project.study)
            yield run
        except BaseException as error:
            run.error = run.error or error
            raise
        finally:
            # On a full disk this too fails, and must not hide the first error.
            with suppress(OSError):
                run.record()
