"""The command line. Each command imports what it needs as it runs, so that --help is quick."""

import atexit
import gc
import inspect
import sys
from typing import Annotated, Any

import typer

from ..utils.errors import describe
from ..utils.keywords import naming_flags
from . import batch, bench, compare, demo, doctor, edit, fill, mask, report
from .flags import GroupedCommand
from .terminal import complain, show_warnings_plainly, stop_cleanly_on_signals

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS = (
    fill.fill,
    edit.edit,
    batch.batch,
    mask.mask,
    compare.compare,
    demo.demo,
    bench.bench,
    doctor.doctor,
    report.report,
)
for command in _COMMANDS:
    about, _, examples = inspect.cleandoc(command.__doc__ or "").partition("\n\nExamples:")
    # Without a short help, a long first line would be cut off. The \b keeps the examples from being wrapped.
    texts: dict[str, Any] = {"short_help": about.partition("\n")[0], "epilog": f"\b\nExamples:{examples}"}
    app.command(cls=GroupedCommand, help=about, **texts)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"gpu-inpaint {version('gpu-inpaint')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Image inpainting for object removal and photo restoration.

    It fills the masked area with texture from elsewhere in the image. To see a command's flags and
    examples, run gpu-inpaint COMMAND --help.
    """


def main() -> None:
    """Run a command. The exit status is 0 if done, 1 if work failed, 2 if misused and 130 if interrupted."""
    show_warnings_plainly()
    stop_cleanly_on_signals()
    # Our imports make many objects and no garbage. Searching them, now and at exit, outlasts a fill.
    gc.set_threshold(300_000)
    atexit.register(gc.freeze)
    try:
        # On Windows, Typer would take photo[1].png for a pattern that means photo1.png.
        with naming_flags():
            app(prog_name="gpu-inpaint", windows_expand_args=False)
    except (ValueError, OSError, MemoryError, RuntimeError, ImportError) as error:
        complain(f"error: {describe(error)}")
        sys.exit(1)
