import collections
import contextlib
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

from ..utils.option_fields import FILL, HEADINGS, LIMITS, OUTPUT, SELECT
from . import flags
from .flags import flag
from .terminal import (
    complain,
    counted,
    findings,
    given_by,
    held_for_review,
    progress_bar,
    say,
    usage_errors,
    warn,
)

_MASK = (
    "One mask for all images, a COCO or CVAT file, or a folder of masks named like the images. "
    "It may be repeated. Default: NAME_mask beside each image."
)
_SKETCH = "A rough image for the fills to follow, or a folder of them named like the images. Default: none."
_NEIGHBOURS = "Use the N images before and after each one as its references, as for a burst. Default: 0."
_FORMAT = "Write every result in this format, such as jpg. Default: each image's own format."
_KEEP_MASKS = "Write the mask of each image beside its result, as a record of what was filled."
_JOBS = "The number of worker processes. Default: one for each core."
_SCHEDULER = "Run on the Dask cluster with this scheduler. Default: run on this computer."


@flags.takes(*HEADINGS)
def batch(
    folder: Annotated[Path, Argument(exists=True, file_okay=False, help="The images, subfolders included.")],
    output: Annotated[Path, flags.output("FOLDER", "The folder to write the results to.", file_okay=False)],
    dry_run: Annotated[bool, flag(None, None, "Show the plan, and write nothing.", "--dry-run")] = False,
    mask: Annotated[list[Path] | None, flag(SELECT, "PATH", _MASK, exists=True)] = None,
    method: flags.MethodFlag = "auto",
    option: flags.OptionFlag = None,
    sketch: Annotated[Path | None, flag(FILL, "PATH", _SKETCH, exists=True)] = None,
    neighbours: Annotated[int, flag(FILL, "N", _NEIGHBOURS)] = 0,
    format: Annotated[str | None, flag(OUTPUT, "EXT", _FORMAT)] = None,
    keep_masks: Annotated[bool, flag(OUTPUT, None, _KEEP_MASKS, "--keep-masks")] = False,
    jobs: Annotated[int | None, flag(LIMITS, "N", _JOBS)] = None,
    scheduler: Annotated[str | None, flag(LIMITS, "ADDRESS", _SCHEDULER)] = None,
    **given: Any,
) -> None:
    """Fill every image in a folder. Run the same command again to resume.

    Examples:
      gpu-inpaint batch scans --mask masks -o clean
      gpu-inpaint batch scans --mask-dust -o dusted
      gpu-inpaint batch holiday --remove person --keep main -o empty
    """
    from ..batch.reviews import review_command
    from ..batch.run import Batch

    with usage_errors():
        settings = flags.method_from(method, option)
        keywords = flags.keywords_from(given | {"sketch": sketch})
        work = Batch(
            folder, mask, output, settings, jobs, scheduler, keywords, format, keep_masks, neighbours
        )
    counts, failures, total = collections.Counter[str](), [], len(work.pairs)
    marks: list[int] = []
    held = 0
    try:
        with (
            contextlib.closing(work.plan() if dry_run else work.run()) as results,
            progress_bar("Filling", "images") as bar,
        ):
            for result in results:
                counts[result.status] += 1
                held += result.held or 0
                if result.marks is not None:
                    marks.append(result.marks)
                if dry_run or not sys.stderr.isatty():
                    detail = f" with {' and '.join(result.masks)}" if dry_run and result.masks else ""
                    detail += f": {phrase}" if (phrase := findings(result.marks, result.found)) else ""
                    detail += f", {result.held:,} held" if result.held and result.marks is not None else ""
                    detail += f"; {given_by(result.references)}" if result.references else ""
                    say(f"[{counts.total()}/{total}] {result.status} {result.picture}{detail}")
                # Skipped images take no time, and would flatter the rate.
                bar(counts.total() - counts["skipped"], total - counts["skipped"])
                for note in result.notes:
                    warn(f"{result.picture}: {note}")
                if result.error:
                    failures.append(result)
    finally:
        for result in failures:
            complain(f"failed: {result.picture}: {result.error}")
        if marks:
            say(f"found {counted(sum(marks), 'mark')} in {counted(len(marks), 'image')}")
        summary = ", ".join(
            f"{counts[status]} {status}" for status in ("planned" if dry_run else "done", "skipped", "failed")
        )
        left = total - counts.total()
        summary += f", {left} left; the same command resumes" if left else ""
        summary += f"; {held_for_review(held, review_command(folder, output, work.options))}" if held else ""
        say(summary)
    raise Exit(1 if failures else 0)
