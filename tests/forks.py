"""Starts `coco` commands by forking a process that has already imported the service.

They are the same real processes, without the seconds of imports that each would spend first.
"""

import multiprocessing
import os
import signal
from contextlib import suppress

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["tests.preloaded"])


def _run(arguments, environment):
    from service.cli import app
    from workers.processes import end_with_parent

    os.setsid()
    end_with_parent()
    os.environ.clear()
    os.environ.update(environment)
    app(arguments)


class Forked:
    """As `service.serve.children.Child`, but started only when told."""

    def __init__(self, arguments, environment):
        self.command, self._environment, self._process = list(arguments), environment, None

    @property
    def pid(self):
        return self._process.pid

    @property
    def running(self):
        return self._process.is_alive()

    @property
    def status(self):
        return self._process.exitcode

    def keep_running(self):
        self._process = FORKS.Process(target=_run, args=(self.command, self._environment))
        self._process.start()

    def stop(self):
        self._process.terminate()
        self._process.join(10)
        with suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        self._process.join()
