"""What every Dagster step of ours does: reach the open run, and tell it of a failure."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from orchestration.engine.failures import explain
from orchestration.engine.run import Run

# Users' run configurations name it.
WAREHOUSE_RESOURCE = "atlas"


@contextmanager
def step_of_run(context: dg.AssetExecutionContext) -> Iterator[Run]:
    run: Run = getattr(context.resources, WAREHOUSE_RESOURCE)
    try:
        yield run
    except (Exception, KeyboardInterrupt, dg.DagsterExecutionInterruptedError) as error:
        run.error = error if isinstance(error, Exception) else KeyboardInterrupt()
        if message := explain(error)[1]:
            raise dg.Failure(message, allow_retries=False) from None
        raise
