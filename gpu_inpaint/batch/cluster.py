"""Runs jobs on a dask.distributed cluster that shares our file system."""

import dataclasses
import itertools
import queue
import time
from typing import Any

from ..support.errors import describe
from ..support.memory import default_budget
from ..support.threads import use_threads
from ..tasks.fill import Task
from .job import Outcome, failure, run_job
from .local import Jobs, Outcomes

_CONNECT_SECONDS, _NO_WORKER_SECONDS = 10, 120


def run_on_cluster(jobs: Jobs, address: str) -> Outcomes:
    """Dask gives a dead worker's job to another, and gives up on a job that kills several."""
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            '--scheduler needs Dask; run pip install ".[cluster]" in the project\'s folder'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise ConnectionError(f"no Dask scheduler answers at {address}") from None

    jobs, names = iter(jobs), dict[Any, str]()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    with client:
        threads, last_seen = sum(client.nthreads().values()), time.monotonic()
        while True:
            for name, task in itertools.islice(jobs, max(0, max(2, 2 * threads) - len(names))):
                future = client.submit(_Job(task).run, pure=False)
                names[future] = name
                future.add_done_callback(finished.put)
            if not names:
                return
            try:
                future = finished.get(timeout=1)
            except queue.Empty:
                future = None
            if future is not None:
                yield names.pop(future), _outcome_of(future)
            if time.monotonic() - last_seen > 1:
                if client.status != "running":
                    raise ConnectionError(f"the Dask scheduler at {address} is gone; run again to resume")
                if threads := sum(client.nthreads().values()):
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > _NO_WORKER_SECONDS:
                    raise ConnectionError(
                        f"the Dask scheduler at {address} has no workers; run again to resume"
                    )


@dataclasses.dataclass
class _Job:
    """Dask would take a named tuple among a function's arguments apart."""

    task: Task

    def run(self) -> Outcome:
        """On one core, since Dask runs as many jobs as it has threads."""
        from distributed import get_worker

        worker, options = get_worker(), self.task.options
        limit = min(default_budget(), worker.memory_manager.memory_limit or 2**62)
        options = dataclasses.replace(options, memory=options.memory or limit // worker.state.nthreads)
        with use_threads(1):
            return run_job(self.task._replace(options=options))


def _outcome_of(future: Any) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        return failure("every worker that tried it died, perhaps for lack of memory")
    except Exception as error:  # such as a worker that lacks this package
        return failure(describe(error))
    return outcome
