from pathlib import Path
from typing import Annotated, Any

from typer import Exit

from . import flags
from .terminal import progress_bar, say, usage_errors

_OUTPUT = "The Markdown file to write. The JSON goes beside it. Default: gpu-report.md."
_MEGAPIXELS = "The size of the photographs. Default: 12."
_REPEATS = "How often each piece of work is timed. Default: 3."


@flags.takes("overwrite")
def report(
    output: Annotated[Path, flags.output("FILE", _OUTPUT)] = Path("gpu-report.md"),
    megapixels: Annotated[float, flags.flag(None, "N", _MEGAPIXELS, min=0.01, max=100)] = 12,
    repeats: Annotated[int, flags.flag(None, "N", _REPEATS, min=1, max=100)] = 3,
    **given: Any,
) -> None:
    """Check the GPU, time real work on it and on the CPU, and write a report.

    Examples:
      gpu-inpaint report
    """
    import json

    from ..diagnostics.gpu_report import Report, markdown_of, run_report
    from ..io import storage

    with usage_errors():
        if output.suffix.lower() != ".md":
            raise ValueError(f"--output must end in .md, not {output.name!r}")
    as_json = output.with_suffix(".json")
    for path in output, as_json:
        storage.check_destination(path, bool(given["overwrite"]))

    def save(record: Report) -> None:
        for path, text in (output, markdown_of(record)), (as_json, json.dumps(record, indent=1) + "\n"):
            with storage.replacing(path, overwrite=True) as file:
                file.write(text.encode(errors="replace"))

    with progress_bar("Timing") as progress:
        record = run_report(round(1e6 * megapixels), repeats, save, progress)
    for line in markdown_of(record).splitlines():
        say(line)
    say(f"wrote {output} and {as_json}")
    raise Exit(1 if record["failures"] else 0)
