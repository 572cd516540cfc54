"""A local worker process: pickled tasks on standard input, and outcomes on standard output."""

import os
import pickle
import queue
import sys
import threading

from ..support.errors import hide_library_warnings
from ..tasks.fill import Task
from .job import run_job


def serve() -> None:
    outcomes = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints must not reach the pipe
    hide_library_warnings()
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    while True:
        pickle.dump(run_job(tasks.get()), outcomes)
        outcomes.flush()


def _listen(tasks: "queue.SimpleQueue[Task]") -> None:
    """The pipe closes when the parent dies, however it dies, and then the work stops too."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
