"""The graph as Dagster assets, each with its gates as blocking checks."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from orchestration.deployment.metadata import asset_spec, check_result, materialisation
from orchestration.engine.failures import explain
from orchestration.engine.graph import Graph
from orchestration.engine.run import Run
from orchestration.engine.step import GROUPS, Step

JOB_NAME = "update_atlas"
RUN_RESOURCE = "atlas"


def _check_specs(step: Step, graph: Graph) -> dict[str, dg.AssetCheckSpec]:
    expected: dict[str, list[str]] = {}
    for check in graph.checks[step.name]:
        expected.setdefault(check.suite, []).extend(
            f"- {entry.get('description', entry['type'])}" for entry in check.expectations
        )
    return {
        suite: dg.AssetCheckSpec(
            f"{suite}_gate", asset=step.name, blocking=True, description="\n".join(lines)
        )
        for suite, lines in expected.items()
    }


def _priority(step: Step, graph: Graph) -> int:
    """Earlier stages go first. Work done on the side is set up first and collected last."""
    if step.begins_early:
        return -2 * len(GROUPS)
    early = [name for name, other in graph.steps.items() if other.begins_early]
    is_awaited = any(step.name in graph.ancestors[name] for name in early)
    return is_awaited - 2 * list(GROUPS).index(step.group)


def _asset(declared: Step, graph: Graph) -> dg.AssetsDefinition:
    checks = _check_specs(declared, graph)

    @dg.multi_asset(
        name=declared.name,
        specs=[asset_spec(declared, graph)],
        check_specs=list(checks.values()),
        can_subset=True,
        op_tags={"dagster/priority": _priority(declared, graph)},
        required_resource_keys={RUN_RESOURCE},
    )
    def update(context: dg.AssetExecutionContext) -> Iterator[Any]:
        run: Run = getattr(context.resources, RUN_RESOURCE)
        # The study's own models may have been edited since the definitions were loaded.
        step = run.session.graph.steps.get(declared.name)
        try:
            if step is None or not run.has_work(step):
                return
            if context.selected_asset_keys or step.name not in run.session.states:
                run.materialise(step)
            if context.selected_asset_keys:
                yield materialisation(step, run.session)
            outcomes = run.check(step)
        except (Exception, KeyboardInterrupt, dg.DagsterExecutionInterruptedError) as error:
            run.error = error if isinstance(error, Exception) else KeyboardInterrupt()
            if message := explain(error)[1]:
                raise dg.Failure(message, allow_retries=False) from None
            raise
        for suite, spec in checks.items():
            if spec.key in context.selected_asset_check_keys:
                yield check_result(step, suite, outcomes)

    return update


def graph_definitions(graph: Graph, run: Any, **triggers: Any) -> dg.Definitions:
    """`run` is the open `Run`, or a resource that opens one."""
    return dg.Definitions(
        assets=[_asset(step, graph) for step in graph.steps.values()],
        jobs=[
            dg.define_asset_job(JOB_NAME, description="Bring everything up to date and publish.")
        ],
        resources={RUN_RESOURCE: run},
        # DuckDB takes one writer, so the steps of a run share a process and a connection.
        executor=dg.in_process_executor,
        **triggers,
    )
