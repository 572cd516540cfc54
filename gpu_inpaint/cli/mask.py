import collections
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from ..utils.errors import describe
from ..utils.option_fields import ADJUST, EDGES, SELECT
from . import flags
from .flags import flag
from .terminal import complain, counted, say, usage_errors, warn, work_done

if TYPE_CHECKING:
    from ..options import Options
    from .mask_jobs import MaskJob

_OUTPUT = "The folder to write to, or for one image a .png file. Default: NAME_mask.png beside each image."
_PREVIEW = "Also write a copy of each image with a ring around every masked area."
_MASK = "A mask to start from, or a folder of masks named like the images. It may be repeated. Default: none."


@flags.takes(SELECT, ADJUST, EDGES, "overwrite", "backend", "memory", "max_pixels")
def mask(
    path: Annotated[Path, Argument(exists=True, metavar="IMAGE|FOLDER", help="Subfolders are included.")],
    output: Annotated[str | None, flags.output("PATH", _OUTPUT)] = None,
    preview: Annotated[bool, flag(None, None, _PREVIEW, "--preview")] = False,
    mask: Annotated[list[Path] | None, flag(SELECT, "PATH", _MASK, exists=True)] = None,
    source: Annotated[Path | None, Option(exists=True, dir_okay=False, hidden=True)] = None,
    **given: Any,
) -> None:
    """Write the masks that a fill would use, so that you can check and correct them.

    Examples:
      gpu-inpaint mask scans --mask-dust --preview -o found
    """
    from ..options import checked_options
    from .mask_jobs import job_for_image, jobs_for_folder

    if source:
        warn("--source has no effect here, since this command fills nothing; give it to fill or batch")
    with usage_errors():
        options = checked_options("auto", flags.keywords_from(given | {"source": source}), bool(mask))
        if path.is_dir():
            jobs = jobs_for_folder(path, mask or [], output, options, warn)
        else:
            jobs = [job_for_image(path, mask or [], output)]
    if path.is_dir():
        _make_all(jobs, options, preview)
    else:
        say(_make(jobs[0], options, preview))


def _about(job: "MaskJob", text: str) -> str:
    """Put the image's name before a message, unless it is there already."""
    name = f"{job.image}: "
    return name + text.removeprefix(name)


def _make(job: "MaskJob", options: "Options", preview: bool) -> str:
    from ..pipeline.load import share_of
    from .mask_jobs import make_mask

    _, problem, marks, found = make_mask(job, options, preview, lambda note: warn(_about(job, note)))
    held = f", without {counted(marks.held, 'doubtful mark')}" if marks and marks.held else ""
    done = work_done("masked", share_of(problem.mask), marks.sure if marks else None, found)
    return f"{job.out}: {done}{held}"


def _make_all(jobs: list["MaskJob"], options: "Options", preview: bool) -> None:
    from ..models.weights import fetch_for_selecting
    from .mask_jobs import is_kept

    if options.objects.is_given and not all(is_kept(job, options) for job in jobs):
        fetch_for_selecting(options.objects.models)
    counts = collections.Counter[str]()
    for number, job in enumerate(jobs, 1):
        if is_kept(job, options):
            counts["kept"] += 1
            continue
        try:
            say(f"[{number}/{len(jobs)}] {_make(job, options, preview)}")
            counts["written"] += 1
        except (ValueError, OSError, MemoryError) as error:
            complain(f"failed: {_about(job, describe(error))}")
            counts["failed"] += 1
    summary = ", ".join(f"{counts[what]} {what}" for what in ("written", "kept", "failed"))
    say(summary + ("; --overwrite replaces masks that are there" if counts["kept"] else ""))
    raise Exit(1 if counts["failed"] else 0)
