import time
from typing import Annotated, Any

from ..utils.option_fields import HEADINGS
from . import flags
from .terminal import given_by, held_for_review, progress_bar, say, usage_errors, warn, work_done


@flags.takes(*HEADINGS)
def fill(
    image: flags.ImageArgument,
    output: Annotated[str, flags.output("PATH", "The file to write, or a folder if it ends in a slash.")],
    mask: flags.MaskFlag = None,
    method: flags.MethodFlag = "auto",
    option: flags.OptionFlag = None,
    **given: Any,
) -> None:
    """Fill the masked area of one image.

    Examples:
      gpu-inpaint fill photo.jpg --mask mask.png -o clean.jpg
      gpu-inpaint fill street.jpg --select 410,300 -o clean.jpg
      gpu-inpaint fill photo.jpg --box 40,30,20,12 -o no-date.jpg
      gpu-inpaint fill a.jpg --remove person --reference b.jpg -o empty.jpg
    """
    from ..batch.reviews import review_command
    from ..io.formats import output_format, readable_format
    from ..options import checked_options, output_path
    from ..pipeline.process_file import Task, process_file

    start = time.perf_counter()
    with usage_errors():
        options = checked_options(flags.method_from(method, option), flags.keywords_from(given), bool(mask))
    readable_format(image)  # no name for the output could mend that
    out = output_path(output, image)
    with usage_errors():
        output_format(out, image)
    with progress_bar("Filling") as progress:
        result = process_file(Task(image, tuple(mask or ()), out, options), warn, progress)
    done = work_done("filled", result.masked, result.marks, result.found)
    say(f"{out}: {done} in {time.perf_counter() - start:.1f} s on {result.backend}")
    if result.references:
        say(given_by(result.references))
    if result.held:
        say(held_for_review(result.held, review_command(image, out, options)))
