"""The HTTP routes for the editor's actions, tiles and page."""

import contextlib
import functools
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from ..utils.errors import describe
from ..utils.memory import megabytes
from .actions import ACTIONS, add_reference, load_mask, perform
from .autosave import Autosave
from .document import Cancelled
from .entry import Entry
from .saving import Question
from .speck_tiles import before_and_after
from .state import Json, catalogue_of, state_of
from .tiles import LAYERS, Tiles
from .views import as_png, thumbnail_of, whole_of
from .warmup import Warmup
from .workspace import Workspace

MAX_UPLOAD = 500_000_000
MAX_JSON = 4_000_000
_MAX_LEVEL = 24
_PAGE = Path(__file__).with_name("page")
# Some systems' own tables call a script plain text, which a browser then refuses to run.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class _Page(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Content-Type"] = _TYPES.get(Path(path).suffix, "text/html; charset=utf-8")
        return response


class Routes:
    def __init__(self, workspace: Workspace, warmup: Warmup) -> None:
        self.workspace, self.warmup = workspace, warmup

    def application(self, token: str) -> Starlette:
        def answering(
            path: str, work: Callable[[Request], Awaitable[Json | None]], method: str = "POST"
        ) -> Route:
            async def endpoint(request: Request) -> Response:
                return await self._answer(work, request)

            return Route(path, endpoint, methods=[method])

        routes = [
            answering("/state", self._nothing, "GET"),
            answering("/catalogue", self._catalogue, "GET"),
            answering("/compiling", self._compiling, "GET"),
            answering("/sample", self._sample),
            answering("/upload", self._upload),
            answering("/offers/{key}/restore", self._restore),
            answering("/offers/{key}/discard", self._discard),
            answering("/images/{index:int}/open", self._open),
            answering("/images/{index:int}/cancel", self._cancel),
            answering("/images/{index:int}/upload-mask", functools.partial(self._upload_for, load_mask)),
            answering(
                "/images/{index:int}/upload-reference", functools.partial(self._upload_for, add_reference)
            ),
            answering("/images/{index:int}/watch-download", self._watch_download),
            answering("/images/{index:int}/{action}", self._act),
            Route("/images/{index:int}/tiles/{layer}/{level:int}/{column:int}/{row:int}", self._tile),
            Route("/images/{index:int}/specks/{number:int}/{speck:int}", self._speck),
            Route("/images/{index:int}/variations/{version:int}/{variation:int}", self._variation),
            Route("/images/{index:int}/download/{what}", self._download),
            Route("/images/{index:int}/view/{size}", self._view),
            Mount("/", _Page(directory=_PAGE, html=True)),
        ]
        return Starlette(routes=[Mount(f"/{token}", routes=routes)])

    async def _answer(self, work: Callable[[Request], Awaitable[Json | None]], request: Request) -> Response:
        """Whatever happens, the page gets words for it, and the state."""
        status = 200
        try:
            answer = await work(request) or {}
        except Cancelled:
            answer = {"cancelled": True}
        except Question as question:
            answer = {"question": {"name": question.name, "text": str(question), "action": question.action}}
        except HTTPException as error:
            answer, status = {"error": error.detail}, error.status_code
        except Exception as error:  # the work is whole, so the page can go on
            answer, status = {"error": self._words_for(error)}, 400
        state = state_of(self.workspace, answer.pop("index", self._shown_index(request)))
        # Escaped to ASCII, since a file's name need not be valid Unicode.
        body = json.dumps(answer | {"state": state | {"mostUpload": MAX_UPLOAD}})
        return Response(body, status, media_type="application/json")

    def _words_for(self, error: Exception) -> str:
        return self.workspace.store.without_folders(describe(error))

    def _shown_index(self, request: Request) -> int:
        """Return the image that a tab shows now, which may no longer be the one of its request."""
        shown = request.query_params.get("shown", "")
        index = int(shown) if shown.isdecimal() else request.path_params.get("index", self.workspace.current)
        return min(index, len(self.workspace.entries) - 1)

    def _entry(self, request: Request) -> Entry:
        if request.path_params["index"] >= len(self.workspace.entries):
            raise HTTPException(404, "there is no such image")
        return self.workspace.entries[int(request.path_params["index"])]

    async def _nothing(self, request: Request) -> None:
        """Return the state alone."""

    async def _catalogue(self, request: Request) -> Json:
        return await run_in_threadpool(catalogue_of, self.workspace)

    async def _compiling(self, request: Request) -> Json:
        return {"isReady": self.warmup.is_ready, "share": self.warmup.share}

    async def _sample(self, request: Request) -> Json:
        return {"index": await run_in_threadpool(self.workspace.add_sample)}

    async def _restore(self, request: Request) -> Json:
        return {"index": await run_in_threadpool(self.workspace.restore, request.path_params["key"])}

    async def _discard(self, request: Request) -> None:
        await run_in_threadpool(self.workspace.offers.discard, request.path_params["key"])

    async def _open(self, request: Request) -> None:
        self._entry(request)
        await run_in_threadpool(self.workspace.open, request.path_params["index"])

    async def _cancel(self, request: Request) -> None:
        self._entry(request).cancel((await _json_in(request)).get("ticket"))

    async def _act(self, request: Request) -> Json:
        entry, action = self._entry(request), ACTIONS.get(request.path_params["action"])
        if action is None:
            raise HTTPException(404, "there is no such action")
        workspace, given = self.workspace, await _json_in(request)
        return await run_in_threadpool(
            perform, workspace, entry, lambda: action(workspace, entry, given), given.get("ticket")
        )

    async def _upload(self, request: Request) -> Json:
        async with self._received_file(request) as autosave:
            return {"index": await run_in_threadpool(self.workspace.add, autosave)}

    async def _upload_for(
        self, use: Callable[[Workspace, Entry, Path], Json | None], request: Request
    ) -> Json:
        """Receive a file that belongs to an open image, and delete it once it is read."""
        workspace, entry = self.workspace, self._entry(request)
        async with self._received_file(request) as autosave:
            answer = await run_in_threadpool(
                perform, workspace, entry, lambda: use(workspace, entry, autosave.image)
            )
            autosave.delete()
        return answer

    @contextlib.asynccontextmanager
    async def _received_file(self, request: Request) -> AsyncIterator[Autosave]:
        autosave = self.workspace.place_for(request.query_params.get("name", ""))
        try:
            with autosave.image.open("wb") as file:
                await _receive(request, MAX_UPLOAD, file.write)
            yield autosave
        except BaseException:
            autosave.delete()
            raise

    def _tiles_of(self, entry: Entry) -> Tiles:
        """Return an image's tiles, which can be read even during a fill."""
        if tiles := entry.tiles:
            return tiles
        with self.workspace.opener.using(entry) as tiles:
            return tiles

    def _tile(self, request: Request) -> Response:
        """Send a tile as bare RGBA, since encoding it would take longer than sending it over loopback."""
        entry, (_, layer, level, column, row) = self._entry(request), request.path_params.values()
        if layer not in LAYERS or level > _MAX_LEVEL:
            raise HTTPException(404, "there is no such tile")

        def content() -> bytes:
            tile = self._tiles_of(entry).tile(layer, level, column, row)
            return b"" if tile is None else tile.tobytes()

        return self._bytes_or_words(content, "application/octet-stream")

    def _speck(self, request: Request) -> Response:
        entry, (_, number, speck) = self._entry(request), request.path_params.values()

        def content() -> bytes:
            review, display = entry.review_numbered(number), self._tiles_of(entry).display
            return as_png(
                before_and_after(review, review.specks[speck], display, "contrast" in request.query_params)
            )

        return self._bytes_or_words(content, "image/png")

    def _variation(self, request: Request) -> Response:
        previews, (_, version, variation) = self._entry(request).previews, request.path_params.values()
        if previews is None or previews.version != version or variation >= len(previews.pngs):
            raise HTTPException(404, "there is no such preview")
        return Response(previews.pngs[variation], media_type="image/png")

    def _view(self, request: Request) -> Response:
        entry, budget = self._entry(request), self.workspace.opener.budget()
        if request.path_params["size"] == "whole":
            return self._bytes_or_words(lambda: whole_of(self._tiles_of(entry)), "image/png")
        path = entry.autosave.image if entry.autosave else entry.path
        small_budget = budget._replace(memory=budget.memory // 4)  # a fill may be running
        return self._bytes_or_words(lambda: thumbnail_of(path, small_budget), "image/png")

    def _bytes_or_words(self, content: Callable[[], bytes], media_type: str) -> Response:
        try:
            return Response(content(), media_type=media_type)
        except Exception as error:
            return PlainTextResponse(self._words_for(error).encode(errors="replace"), 400)

    def _download(self, request: Request) -> Response:
        delivery = self._entry(request).delivery
        if delivery is None:
            raise HTTPException(404, "there is nothing to download")
        return delivery

    async def _watch_download(self, request: Request) -> Json:
        delivery = self._entry(request).delivery
        if delivery:
            await delivery.watch((await _json_in(request)).get("asking") is True)
        return {"over": delivery is None or delivery.is_over}


async def _json_in(request: Request) -> Json:
    body = bytearray()
    await _receive(request, MAX_JSON, body.extend)
    given = json.loads(body or "{}")
    if not isinstance(given, dict):
        raise ValueError("an action takes a JSON object")
    return given


async def _receive(request: Request, most: int, write: Callable[[bytes], object]) -> None:
    message = f"that is over the limit of {megabytes(most)}; name a larger image on the command line"
    refusal = HTTPException(413, message)
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > most:
            raise refusal
        write(chunk)
