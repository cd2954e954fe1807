"""Runs a study in forked processes that die at chosen points.

Forking spares each run the imports. Reads one JSON instruction a line; answers with the status.
"""

import errno
import json
import os
import pkgutil
import resource
import signal
import sys
from contextlib import redirect_stdout

os.environ["GX_ANALYTICS_ENABLED"] = "false"

import expectations.validation  # noqa: F401
import python_models.outputs.report.page  # noqa: F401
from orchestration.assets.catalogue import load_graph
from orchestration.cli import main
from orchestration.deployment import runs


def plant(point, when, call, fault):
    """Strike before or after a function's n-th call."""
    owner, _, name = point.rpartition(".")
    owner = pkgutil.resolve_name(owner)
    original, calls = getattr(owner, name), []

    def strike(moment):
        if when == moment and len(calls) == call:
            if fault == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def planted(*arguments, **keywords):
        calls.append(None)
        strike("before")
        result = original(*arguments, **keywords)
        strike("after")
        return result

    setattr(owner, name, planted)


def child(study, fault=None, largest_file=None):
    if fault:
        plant(*fault)
    if largest_file:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    with redirect_stdout(sys.stderr):
        return main(["run", study])


runs.wait_until_settled = lambda *_: None
load_graph()
for line in sys.stdin:
    children = []
    for instruction in json.loads(line):
        if (pid := os.fork()) == 0:
            os._exit(child(**instruction))
        children.append(pid)
    print(
        json.dumps([os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) for pid in children]),
        flush=True,
    )
