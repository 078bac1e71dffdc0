"""The ASGI application: the page, its connection, files that are dropped on it, and outputs."""

import asyncio
import tempfile
from dataclasses import asdict
from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.types import ASGIApp
from starlette.websockets import WebSocket

from deepzoom.api.looks import read_look
from deepzoom.explorer.desk import Desk
from deepzoom.explorer.guard import Guard
from deepzoom.explorer.limits import MOST_TABS, MOST_UPLOAD_BYTES
from deepzoom.explorer.outbox import Outbox, failure, for_the_page
from deepzoom.explorer.request import Json
from deepzoom.explorer.tab import Tab
from deepzoom.formats.locations.embedded import embedded_text
from deepzoom.formats.locations.files import read_location
from deepzoom.formats.locations.native import to_text
from deepzoom.formats.looks import is_look
from deepzoom.formats.palettes import palette_settings
from deepzoom.formats.text import decode, read_bytes
from deepzoom.model.layers import Layer, Light
from deepzoom.support.errors import DeepzoomError, InputError, warnings_to

_PAGE = Path(__file__).with_name("page")
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
"""The page's media types. On Windows, `mimetypes` may call a script plain text."""
_TOO_MANY_TABS = 4001


def _as_json(setting: object) -> object:
    """A coloring's setting, with any layers or lamps as tables."""
    if not isinstance(setting, tuple):
        return setting
    return [asdict(part) if isinstance(part, Layer | Light) else part for part in setting]


def _contents(path: Path, is_palette: bool, entry: str | None) -> Json:
    said: list[str] = []
    with warnings_to(lambda message: said.append(for_the_page(message))):
        if is_palette:
            changes = palette_settings(read_bytes(path), entry)
            return {
                "changes": {key: _as_json(item) for key, item in changes.items()},
                "warnings": said,
            }
        if embedded_text(path) is None and is_look(decode(read_bytes(path))):
            return {"changes": asdict(read_look(path)), "warnings": said}
        return {"text": to_text(read_location(path, entry)), "warnings": said}


async def _read(request: Request) -> Response:
    """The location, the look or the palette in the request's body."""
    query, size = request.query_params, 0
    try:
        with tempfile.TemporaryDirectory(prefix="deepzoom-", ignore_cleanup_errors=True) as folder:
            with (path := Path(folder) / "dropped").open("wb") as file:
                async for part in request.stream():
                    if (size := size + len(part)) > MOST_UPLOAD_BYTES:
                        raise InputError(f"it is larger than {MOST_UPLOAD_BYTES // 10**6} MB")
                    file.write(part)
            found = await asyncio.to_thread(_contents, path, "palette" in query, query.get("entry"))
        return JSONResponse(found)
    except ClientDisconnect:
        return Response(status_code=400)
    except Exception as fault:
        return JSONResponse(failure(fault), 413 if size > MOST_UPLOAD_BYTES else 200)


class _Site:
    def __init__(self, desk: Desk, token: str) -> None:
        self._desk, self._token, self._tabs = desk, token, 0
        self._files = {path.name: path for path in _PAGE.iterdir() if path.suffix in _TYPES}

    def page(self, request: Request) -> Response:
        html = (_PAGE / "index.html").read_text("utf-8")
        return HTMLResponse(html.replace("{token}", self._token))

    def file(self, request: Request) -> Response:
        if (path := self._files.get(request.path_params["name"])) is None:
            return Response(status_code=404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    def output(self, request: Request) -> Response:
        try:
            path = self._desk.jobs.output(request.path_params["number"])
        except DeepzoomError:
            return Response(status_code=404)
        return FileResponse(path, filename=path.name, content_disposition_type="inline")

    async def connect(self, socket: WebSocket) -> None:
        await socket.accept()
        if self._tabs >= MOST_TABS:
            await socket.close(_TOO_MANY_TABS, f"at most {MOST_TABS} tabs can be open at once")
            return
        outbox = Outbox()
        tab = Tab(self._desk, outbox)
        sending = asyncio.create_task(outbox.deliver(socket.send_text, socket.send_bytes))
        self._tabs += 1
        try:
            while (message := await socket.receive())["type"] == "websocket.receive":
                await asyncio.to_thread(tab.take, message.get("text") or "")
        finally:
            self._tabs -= 1
            tab.close()
            sending.cancel()
            await asyncio.gather(sending, return_exceptions=True)


def application(desk: Desk, token: str, framed: bool) -> ASGIApp:
    """The explorer behind its `Guard`."""
    site = _Site(desk, token)
    inner = [
        WebSocketRoute("/socket", site.connect),
        Route("/read", _read, methods=["POST"]),
        Route("/output/{number:int}", site.output),
        Route("/{name}", site.file),
    ]
    routes = [Route("/", site.page), Mount(f"/{token}", routes=inner)]
    return Guard(Starlette(routes=routes), token, framed)
