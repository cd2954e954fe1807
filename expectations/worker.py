"""Great Expectations in a process of its own.

Importing it takes seconds. Started early, it does that on another core while files are read.
"""

import atexit
import gc
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from expectations.suite import Check, Outcome, SuiteError

if TYPE_CHECKING:
    import pyarrow as pa


class GateWorker:
    """The process ends with its input, so it never outlives a run that is killed."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._turn = threading.Lock()
        atexit.register(self.stop)

    def start(self) -> "subprocess.Popen[bytes]":
        if self._process is None or self._process.poll() is not None:
            self.stop()
            self._process = subprocess.Popen(
                # -P: a study's own `expectations` folder must not shadow this package.
                [sys.executable, "-P", "-W", "ignore", "-m", __spec__.name],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, "GX_ANALYTICS_ENABLED": "false"},
                start_new_session=True,
            )
        return self._process

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            with suppress(OSError):
                self._process.communicate()
            self._process = None

    def _ask(self, job: str, *arguments: Any) -> Any:
        with self._turn:
            process = self.start()
            assert process.stdin and process.stdout
            try:
                pickle.dump((job, arguments), process.stdin)
                process.stdin.flush()
                answer = pickle.load(process.stdout)
            except (EOFError, OSError) as error:
                self.stop()
                raise RuntimeError("the Great Expectations process has stopped") from error
            except BaseException:
                # An answer still on its way would be taken for that of the next question.
                self.stop()
                raise
        if isinstance(answer, SuiteError):
            raise answer
        return answer

    def validate(self, check: Check, rows: "pa.Table") -> list[Outcome]:
        return list(self._ask("validate", check, rows))

    def data_docs(self, title: str, outcomes: list[Outcome]) -> str:
        return str(self._ask("data_docs", title, outcomes))


gate_worker = GateWorker()


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    # The import makes no garbage, only objects for the collector to walk.
    gc.disable()
    from expectations.data_docs import render_data_docs
    from expectations.validation import validate

    gc.freeze()
    gc.enable()

    jobs: dict[str, Any] = {"validate": validate, "data_docs": render_data_docs}
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            job, arguments = pickle.load(sys.stdin.buffer)
            try:
                answer = jobs[job](*arguments)
            except SuiteError as error:
                answer = error
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
