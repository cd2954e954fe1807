"""Running the graph in this process, with the run kept in Dagster's history."""

import logging
import uuid

import dagster as dg

from orchestration.deployment.graph_assets import JOB_NAME, graph_definitions
from orchestration.deployment.input_assets import input_keys
from orchestration.deployment.instance import open_instance, running
from orchestration.deployment.steps import WAREHOUSE_RESOURCE
from orchestration.engine.run import Run

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def execute(run: Run) -> None:
    """Raises the first thing that went wrong."""
    output, run_id = run.session.project.output, str(uuid.uuid4())
    graph, study, pending = run.session.graph, run.session.project.study, run.pending()
    if not pending:
        return
    inputs = {key for name in pending for key in input_keys(graph.steps[name], study)}
    # Dagster would warn of every gate that is passed over once a run has failed.
    logging.getLogger("dagster._core.execution.plan").setLevel(logging.ERROR)
    definitions = graph_definitions(graph, study, {WAREHOUSE_RESOURCE: run}, lineage={})
    job = definitions.resolve_job_def(JOB_NAME)
    with open_instance(output) as instance, running(instance, output, run_id):
        result = job.execute_in_process(
            _QUIET,
            instance,
            raise_on_error=False,
            run_id=run_id,
            asset_selection=[*inputs, *map(dg.AssetKey, pending)],
            tags={"started_by": "command"},
        )
    if run.error:
        raise run.error
    if not result.success:
        failures = [event.event_specific_data for event in result.all_events if event.is_failure]
        raise RuntimeError(f"Dagster could not finish the run: {failures}")
