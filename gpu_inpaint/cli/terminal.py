"""Prints messages, tables and progress bars for the commands."""

import contextlib
import re
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer

from ..objects.found import FoundObject, summary_of
from ..utils.errors import hide_library_warnings

# Control characters, line breaks, overrides of the writing direction, and undecodable bytes.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Escape what the terminal cannot show, such as control characters in a file's name."""
    text = _UNSAFE.sub(lambda letter: ascii(letter[0])[1:-1], text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(text: str) -> None:
    print(printable(text), flush=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def findings(marks: int | None, objects: Sequence[FoundObject] | None) -> str:
    """Return a phrase such as "3 marks", or nothing if nothing was looked for."""
    phrases = [] if marks is None else [counted(marks, "mark")]
    return ", ".join(phrases if objects is None else [*phrases, summary_of(objects)])


def work_done(verb: str, share: float, marks: int | None, objects: Sequence[FoundObject] | None) -> str:
    """Return a phrase such as "found 3 marks and filled 0.25% of the image"."""
    found = f"found {phrase} and " if (phrase := findings(marks, objects)) else ""
    percent = f"{share:.2%}" if share >= 1e-4 or not share else "under 0.01%"
    return f"{found}{verb} {percent} of the image"


def given_by(references: Sequence[tuple[str, float]]) -> str:
    """Return a phrase such as "b.jpg gave 80% of the hole, c.jpg 15%"."""
    (first, share), *more = ((Path(path).name, share) for path, share in references)
    return ", ".join(
        [f"{first} gave {share:.0%} of the hole", *(f"{name} {share:.0%}" for name, share in more)]
    )


def held_for_review(count: int, command: str) -> str:
    return f"{counted(count, 'doubtful mark')} held for review: {command}"


def complain(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def warn(text: object, *_: Any) -> None:
    complain(f"warning: {text}")


def show_warnings_plainly() -> None:
    hide_library_warnings()
    warnings.showwarning = warn  # type: ignore[assignment]


def stop_cleanly_on_signals() -> None:
    """End by an exception when killed or hung up on, so that no partial file and no worker is left behind."""

    def stop(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # a shell passes a hang-up on again, which would cut that short
        sys.exit(128 + number)

    for number in (signal.SIGTERM, getattr(signal, "SIGHUP", None)):
        if number and signal.getsignal(number) != signal.SIG_IGN:  # it is ignored under nohup
            signal.signal(number, stop)


@contextlib.contextmanager
def usage_errors() -> Iterator[None]:
    """End with status 2 on an error in the arguments themselves."""
    try:
        yield
    except (TypeError, ValueError) as error:
        complain(f"error: {error}")
        raise typer.Exit(2) from None


def say_table(header: Sequence[str], rows: Sequence[Sequence[str]], labels: int = 1) -> None:
    """Print a table, with the first `labels` columns aligned left and the figures right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        cells = zip(row, widths, strict=True)
        say("  ".join(f"{cell:{'<' if n < labels else '>'}{width}}" for n, (cell, width) in enumerate(cells)))


@contextlib.contextmanager
def progress_bar(label: str, unit: str = "") -> Iterator[Callable[[int, int], None]]:
    """Show a bar with the time left, on a terminal. With a `unit`, show the count and the rate too."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import console, progress

    from ..models.weights import on_download
    from ..utils.precompile import on_progress

    figures = "{task.completed}/{task.total}  {task.fields[rate]}" if unit else "{task.percentage:3.0f}%"
    columns = progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TextColumn(figures)
    left = progress.TimeRemainingColumn(), progress.TextColumn("left")
    screen = console.Console(stderr=True, markup=False, highlight=False)
    is_terminal = sys.stdout.isatty()
    bar = progress.Progress(*columns, *left, console=screen, transient=True, redirect_stdout=is_terminal)
    task, start = bar.add_task(label, total=None, rate="", visible=False), time.monotonic()
    compiling = bar.add_task("Compiling", total=None, rate="", visible=False)
    downloading = bar.add_task("Downloading", total=100, rate="", visible=False)

    def update(done: int, total: int) -> None:
        rate = f"{done / max(time.monotonic() - start, 1e-3):.1f} {unit}/s"
        bar.update(task, completed=done, total=total, rate=rate, visible=True)

    token = on_progress.set(
        lambda done, total: bar.update(compiling, completed=done, total=total, visible=done < total)
    )
    download_token = on_download.set(
        lambda share: bar.update(downloading, completed=int(100 * share), visible=share < 1)
    )
    try:
        with bar:
            yield update
    finally:
        on_progress.reset(token)
        on_download.reset(download_token)
