"""Calling functions in a second process, so that another core does the work."""

import atexit
import gc
import importlib
import os
import pickle
import pkgutil
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any


class Worker:
    """Takes one call at a time. It ends with its input, so it does not outlive a killed run."""

    def __init__(self, *preloaded_modules: str) -> None:
        self._preloaded = preloaded_modules
        self._process: subprocess.Popen[bytes] | None = None
        self._is_busy = False
        atexit.register(self.stop)

    def start(self) -> "subprocess.Popen[bytes]":
        if self._process is None or self._process.poll() is not None:
            self.stop()
            self._process = subprocess.Popen(
                # -P: a study's own `expectations` folder must not shadow the package.
                [sys.executable, "-P", "-W", "ignore", "-m", __spec__.name, *self._preloaded],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, "GX_ANALYTICS_ENABLED": "false"},
                start_new_session=True,
            )
        return self._process

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            with suppress(OSError, ValueError):
                self._process.communicate()
        self._process, self._is_busy = None, False

    def abandon(self) -> None:
        """Give up a call whose answer nobody will collect."""
        if self._is_busy:
            self.stop()

    @contextmanager
    def _pipes(self) -> Iterator[tuple[Any, Any]]:
        assert self._process
        try:
            yield self._process.stdin, self._process.stdout
        except (EOFError, OSError) as error:
            self.stop()
            raise RuntimeError(
                "a worker process has stopped, perhaps for lack of memory"
            ) from error

    def submit(self, function: str | Callable[..., Any], *arguments: Any) -> None:
        """A function given as `module:name` is imported only by the worker."""
        self.abandon()
        self.start()
        self._is_busy = True
        with self._pipes() as (questions, _):
            pickle.dump(pickle.dumps((function, arguments)), questions)
            questions.flush()

    def result(self) -> Any:
        with self._pipes() as (_, answers):
            answer = pickle.load(answers)
        self._is_busy = False
        if isinstance(answer, Exception):
            raise answer
        return answer

    def call(self, function: str | Callable[..., Any], *arguments: Any) -> Any:
        self.submit(function, *arguments)
        return self.result()


# Great Expectations takes seconds to import. Started early, it does that while files are read.
gate_worker = Worker("expectations.validation", "expectations.data_docs")
spare_worker = Worker()


def _serve(preloaded_modules: list[str]) -> None:
    # Whatever libraries print, even from C, must not end up among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # Imports make no garbage, only objects for the collector to walk.
    gc.disable()
    for module in preloaded_modules:
        importlib.import_module(module)
    gc.freeze()
    gc.enable()
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            # Read whole before unpickling imports anything, so that the caller need not wait.
            function, arguments = pickle.loads(pickle.load(sys.stdin.buffer))
            try:
                named = pkgutil.resolve_name(function) if isinstance(function, str) else function
                answer = named(*arguments)
            except Exception as error:
                error.add_note(traceback.format_exc())
                answer = error
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    _serve(sys.argv[1:])
