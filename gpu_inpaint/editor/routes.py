"""HTTP for the editor's actions, tiles and page."""

import contextlib
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from ..support.errors import describe
from ..support.memory import megabytes
from .actions import ACTIONS, Json, load_mask, perform, state_of
from .document import Cancelled
from .tiles import LAYERS
from .workspace import Entry, Question, Workspace

MOST_UPLOAD = 500_000_000
MOST_JSON = 4_000_000
_MOST_LEVEL = 24
_PAGE = Path(__file__).with_name("page")
# Some systems' own tables call a script plain text, which a browser then refuses to run.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class _Page(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Content-Type"] = _TYPES.get(Path(path).suffix, "text/html; charset=utf-8")
        return response


class Routes:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    def application(self, token: str) -> Starlette:
        def answering(
            path: str, work: Callable[[Request], Awaitable[Json | None]], method: str = "POST"
        ) -> Route:
            async def endpoint(request: Request) -> Response:
                return await self._answer(work, request)

            return Route(path, endpoint, methods=[method])

        routes = [
            answering("/state", self._nothing, "GET"),
            answering("/sample", lambda _: run_in_threadpool(self.workspace.add_sample)),
            answering("/upload", self._upload),
            answering("/pictures/{index:int}/open", self._open),
            answering("/pictures/{index:int}/cancel", self._cancel),
            answering("/pictures/{index:int}/upload-mask", self._upload_mask),
            answering("/pictures/{index:int}/{action}", self._act),
            Route("/pictures/{index:int}/tiles/{layer}/{level:int}/{column:int}/{row:int}", self._tile),
            Route("/pictures/{index:int}/download/{what}", self._download),
            Mount("/", _Page(directory=_PAGE, html=True)),
        ]
        return Starlette(routes=[Mount(f"/{token}", routes=routes)])

    async def _answer(self, work: Callable[[Request], Awaitable[Json | None]], request: Request) -> Response:
        """Whatever happens, the page gets words for it, and the state."""
        status = 200
        try:
            answer = await work(request) or {}
        except Cancelled:
            answer = {"notes": ["Cancelled. Nothing was filled."]}
        except Question as question:
            answer = {"question": {"name": question.name, "text": str(question), "action": question.action}}
        except HTTPException as error:
            answer, status = {"error": error.detail}, error.status_code
        except Exception as error:  # the work is whole, so the page can go on
            answer, status = {"error": self.workspace.without_scratch(describe(error))}, 400
        # Escaped to ASCII, since a file's name need not be valid Unicode.
        return Response(
            json.dumps(answer | {"state": state_of(self.workspace) | {"mostUpload": MOST_UPLOAD}}),
            status,
            media_type="application/json",
        )

    def _entry(self, request: Request) -> Entry:
        if request.path_params["index"] >= len(self.workspace.entries):
            raise HTTPException(404, "there is no such picture")
        return self.workspace.entries[int(request.path_params["index"])]

    async def _nothing(self, request: Request) -> None:
        """The state alone."""

    async def _open(self, request: Request) -> None:
        self._entry(request)
        await run_in_threadpool(self.workspace.open, request.path_params["index"])

    async def _cancel(self, request: Request) -> None:
        self._entry(request).document.cancel.set()

    async def _act(self, request: Request) -> Json:
        entry, action = self._entry(request), ACTIONS.get(request.path_params["action"])
        if action is None:
            raise HTTPException(404, "there is no such action")
        body = bytearray()
        await _receive(request, MOST_JSON, body.extend)
        given = json.loads(body or "{}")
        if not isinstance(given, dict):
            raise ValueError("an action takes a JSON object")
        self.workspace.current = request.path_params["index"]  # another tab may have moved on
        return await run_in_threadpool(perform, entry, lambda: action(self.workspace, entry, given))

    async def _upload(self, request: Request) -> None:
        async with self._received_file(request) as path:
            await run_in_threadpool(self.workspace.add, path)

    async def _upload_mask(self, request: Request) -> Json:
        entry = self._entry(request)
        async with self._received_file(request) as path:
            answer = await run_in_threadpool(perform, entry, lambda: load_mask(self.workspace, entry, path))
            path.unlink()
        return answer

    @contextlib.asynccontextmanager
    async def _received_file(self, request: Request) -> AsyncIterator[Path]:
        path = self.workspace.place_for(request.query_params.get("name", ""))
        try:
            with path.open("wb") as file:
                await _receive(request, MOST_UPLOAD, file.write)
            yield path
        except BaseException:
            path.unlink(missing_ok=True)
            raise

    def _tile(self, request: Request) -> Response:
        """Bare RGBA, since encoding would take longer than loopback does. The page knows its width."""
        tiles, (_, layer, level, column, row) = self._entry(request).tiles, request.path_params.values()
        if tiles is None or layer not in LAYERS or level > _MOST_LEVEL:
            raise HTTPException(404, "there is no such tile")
        tile = tiles.tile(layer, level, column, row)
        return Response(b"" if tile is None else tile.tobytes(), media_type="application/octet-stream")

    def _download(self, request: Request) -> Response:
        entry = self._entry(request)
        path = {"picture": entry.out, "mask": entry.mask_path}.get(request.path_params["what"])
        if path is None or not entry.uploaded or path not in entry.ours:
            raise HTTPException(404, "there is nothing to download")
        return FileResponse(path, media_type="application/octet-stream", filename=path.name)


async def _receive(request: Request, most: int, write: Callable[[bytes], object]) -> None:
    refusal = HTTPException(
        413, f"that is over the limit of {megabytes(most)}; name a larger picture on the command line"
    )
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > most:
            raise refusal
        write(chunk)
