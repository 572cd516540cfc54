"""Runs the work on one image, in whichever process that is."""

import dataclasses
import time
from pathlib import Path, PurePath
from typing import NamedTuple

from ..backends import GpuBusyError
from ..backends.routing import expecting
from ..io.storage import partial_name
from ..pipeline.process_file import FileProcessor, Task
from ..utils.errors import describe
from ..utils.keywords import naming_flags
from .fingerprints import fingerprint_of, inputs_of, settings_of
from .report import Record
from .reviews import read_review


class Job(NamedTuple):
    name: str
    task: Task
    work_left: float  # the work left in the folder, counted in images like this one
    uses_flags: bool = False  # whether its messages name flags, and not Python keywords

    def with_memory(self, memory: int) -> "Job":
        options = dataclasses.replace(self.task.options, memory=memory)
        return self._replace(task=self.task._replace(options=options))


class Outcome(NamedTuple):
    record: Record
    partial: Path | None = None  # the finished output, which gets its name once the record is safe
    may_work_alone: bool = False  # it lacked memory or a GPU, which other workers held
    partial_mask: Path | None = None


def owner_of(name: str) -> str:
    """Return the mark on the partial files of this batch in that image's folder.

    Another batch can write to the same folder only from a root at another depth, since each locks its root.
    """
    return f"batch{len(PurePath(name).parts)}"


def run_job(job: Job, workers: int) -> Outcome:
    """Process one image, and return its record. `workers` is how many processes share the folder."""
    task, start, notes = job.task, time.perf_counter(), list[str]()
    try:
        inputs = {role: fingerprint_of(path) for role, path in inputs_of(task).items()}
        task.out.parent.mkdir(parents=True, exist_ok=True)
        partial = partial_name(task.out, owner_of(job.name))
        partial_mask = task.kept_mask and partial_name(task.kept_mask, owner_of(job.name))
        with expecting(job.work_left / workers), naming_flags(job.uses_flags):
            processor = FileProcessor(_with_decisions(task, notes), notes.append, mask_out=partial_mask)
            result = processor.write_to(partial)
        proof = {"settings": settings_of(task.options), "inputs": inputs, "output": fingerprint_of(partial)}
        proof |= {"kept_mask": fingerprint_of(partial_mask)} if partial_mask else {}
    except Exception as error:  # whatever it is, it is this image's alone
        cause = describe(error).removeprefix(f"{task.path}: ")
        outcome = failure(cause, time.perf_counter() - start)
        return outcome._replace(may_work_alone=isinstance(error, MemoryError | GpuBusyError))
    record = {"status": "done", "seconds": round(time.perf_counter() - start, 3), "backend": result.backend}
    record |= {} if result.marks is None else {"marks": result.marks, "held": result.held}
    record |= {} if result.found is None else {"found": [each._asdict() for each in result.found]}
    record |= {"references": [each._asdict() for each in result.references]} if result.references else {}
    record |= {"error": None, "notes": notes, "masked": result.masked}
    return Outcome(record | proof, partial, partial_mask=partial_mask)


def _with_decisions(task: Task, notes: list[str]) -> Task:
    if task.review is None:
        return task
    if review := read_review(task.review, task.path):
        return task._replace(options=dataclasses.replace(task.options, decisions=review.decisions))
    notes.append("the image has changed since it was reviewed, so that review is ignored")
    return task


def failure(cause: str, seconds: float = 0) -> Outcome:
    return Outcome({"status": "failed", "seconds": round(seconds, 3), "backend": None, "error": cause})
