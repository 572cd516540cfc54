"""Runs the editor on loopback until it is stopped."""

import contextlib
import secrets
import socket
import threading
import time
from collections.abc import Callable
from types import FrameType

import numpy as np
import uvicorn

from ..api import inpaint
from .guard import Guard
from .routes import Routes
from .workspace import Workspace

_CONFIRM_SECONDS = 10


class Server(uvicorn.Server):
    def __init__(self, workspace: Workspace, port: int, warn: Callable[[str], object]) -> None:
        """Port 0 takes any that is free. From here on, requests wait for `serve_until_stopped`."""
        try:
            self.listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise OSError(
                f"cannot listen on port {port} ({error.strerror}); choose another with --port"
            ) from None
        # Or each small answer would wait 40 ms for an acknowledgement.
        self.listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port, token = self.listener.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://127.0.0.1:{port}/{token}/"
        self.workspace, self.warn, self.warned_at = workspace, warn, -np.inf
        application = Guard(Routes(workspace).application(token), port, token)
        super().__init__(
            uvicorn.Config(application, log_level="error", lifespan="off", ws="none", proxy_headers=False)
        )

    def serve_until_stopped(self) -> None:
        threading.Thread(target=self._load_kernels, daemon=True).start()
        with contextlib.closing(self.workspace), self.listener:
            self.run([self.listener])

    def _load_kernels(self) -> None:
        """While the user still looks at the picture. The first real fill reports any fault."""
        with contextlib.suppress(Exception):
            image = np.random.default_rng(0).integers(0, 256, (96, 96, 3), np.uint8)
            inpaint(image, np.pad(np.ones((32, 32), bool), 32), backend="cpu")

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """With unsaved work it takes a second signal, soon after the first."""
        unsaved = self.workspace.unsaved_names()
        if unsaved and time.monotonic() - self.warned_at > _CONFIRM_SECONDS:
            self.warned_at = time.monotonic()
            self.warn(
                f"not saved: {', '.join(unsaved)}. Save in the browser, or press Ctrl-C again to discard"
            )
            return
        for entry in self.workspace.entries:
            if entry.tiles:
                entry.document.cancel.set()
        self.should_exit = True
