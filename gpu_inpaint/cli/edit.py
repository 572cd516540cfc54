from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from . import flags
from .flags import flag
from .terminal import say, usage_errors, warn

_PATH = "What to open. Default: nothing, and you drop an image on the page."
_OUTPUT = "The file or folder to save to. Default: NAME_filled beside each image."
_PORT = "The port that the editor listens on. Default: any that is free."


@flags.takes("memory", "models", "model", "mask_dust", "dust_kind", "mask_cracks", "sensitivity")
def edit(
    path: Annotated[Path | None, Argument(exists=True, metavar="[IMAGE|FOLDER]", help=_PATH)] = None,
    output: Annotated[str | None, flags.output("PATH", _OUTPUT)] = None,
    port: Annotated[int, flag(None, "N", _PORT, min=0, max=65535)] = 0,
    no_browser: Annotated[bool, flag(None, None, "Only print the editor's address.", "--no-browser")] = False,
    **given: Any,
) -> None:
    """Open the editor in your browser, where you paint over what should go.

    Examples:
      gpu-inpaint edit photo.jpg
      gpu-inpaint edit scans -o clean --mask-dust
    """
    import contextlib
    import threading
    import webbrowser

    from ..utils.memory import share_one_heap

    share_one_heap()  # the imports below start threads

    from ..editor.server import Server
    from ..editor.workspace import Workspace
    from ..options import checked_options, names_folder

    with usage_errors():
        options = checked_options("auto", flags.keywords_from(given), has_mask=True)
        is_folder = names_folder(output or "")
        workspace = Workspace(path, Path(output) if output else None, is_folder, options)
    with contextlib.closing(workspace):
        if path and not path.is_dir():
            workspace.open(0)  # so that a file which cannot be read is reported here
        server = Server(workspace, port, warn)
        say(server.address)
        say("Press Ctrl-C to stop.")
        for warning in workspace.warnings():
            warn(warning)
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
        server.serve_until_stopped()
