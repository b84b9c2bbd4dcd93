"""HTTP in and out. No route takes a path: scenarios have ids, and the static files are a fixed list."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

from pydantic import Field
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response, StreamingResponse
from starlette.routing import Route

from benders import report_parts
from benders.core.errors import InputError
from benders.instances.base import Model, Number
from benders.instances.files import MAX_FILE_BYTES, parse_json
from benders.serve import views
from benders.serve.downloads import DOWNLOADS, content_of_download
from benders.serve.session import Session

MAX_ACTION_BYTES = 8 * 2**20
_POLL_SECONDS = 0.03
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
STATIC = {
    file.name: file
    for folder in (Path(report_parts.__file__).with_name("templates"), Path(__file__).with_name("static"))
    for file in folder.iterdir()
    if file.suffix in _TYPES
}

_Parsed = TypeVar("_Parsed", bound=Model)


class Action(Model):
    """What a button, a form or a drag sends."""

    scenario: str = ""
    """The id of the scenario that the page shows."""
    action: str
    """What to do."""
    values: dict[str, str] = Field(default_factory=dict)
    """The form's values."""
    seconds: Number = 60
    """The time limit, if the action starts a job."""


def application(session: Session, first_route: dict[str, str], stopping: Callable[[], bool]) -> Starlette:
    """The routes, without the guard. The page opens at `first_route`, and its events end once `stopping`."""

    def page(_: Request) -> Response:
        return HTMLResponse(views.shell(first_route))

    def static(request: Request) -> Response:
        if (file := STATIC.get(request.path_params["name"])) is None:
            raise HTTPException(404, "there is no such file")
        return Response(file.read_bytes(), media_type=_TYPES[file.suffix])

    def view(request: Request) -> Response:
        return _json(views.regions(session, request.query_params, request.query_params.getlist("have")))

    async def act(request: Request) -> Response:
        asked = await _parsed(request, Action)
        return _json(await run_in_threadpool(session.act, asked.scenario, asked.action, asked.values, asked.seconds))

    async def check(request: Request) -> Response:
        asked = await _parsed(request, Action)
        return _json(await run_in_threadpool(session.check, asked.scenario, asked.values))

    async def upload(request: Request) -> Response:
        content, query = await _body(request, MAX_FILE_BYTES), request.query_params
        return _json(await run_in_threadpool(session.upload, query.get("name", ""), content, query.get("into", "")))

    def download(request: Request) -> Response:
        scenario, what = (
            session.scenario(request.query_params.get("scenario", "")),
            request.query_params.get("what", ""),
        )
        content = content_of_download(scenario.state, what)
        name = quote(scenario.record.name + DOWNLOADS[what].ending, safe="", errors="replace")
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
        return Response(content, headers=headers, media_type="application/octet-stream")

    async def revisions() -> AsyncIterator[str]:
        told = -1
        while not stopping():
            if session.revision != told:
                told = session.revision
                yield f"data: {told}\n\n"
            await asyncio.sleep(_POLL_SECONDS)

    async def events(_: Request) -> Response:
        return StreamingResponse(revisions(), media_type="text/event-stream")

    routes = [
        Route("/", page),
        Route("/static/{name}", static),
        Route("/view", view),
        Route("/events", events),
        Route("/download", download),
        Route("/act", act, methods=["POST"]),
        Route("/check", check, methods=["POST"]),
        Route("/upload", upload, methods=["POST"]),
    ]
    refused = (InputError, HTTPException, ClientDisconnect, Exception)
    return Starlette(routes=routes, exception_handlers=dict.fromkeys(refused, _refuse))


def _json(data: object, status: int = 200) -> Response:
    """In ASCII, since a name may hold half of a surrogate pair, which UTF-8 cannot encode."""
    return Response(json.dumps(data), status, media_type="application/json")


def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _json({"error": error.detail}, error.status_code)
    if isinstance(error, InputError):
        return _json({"error": str(error)}, 400)
    return _json({"error": f"this is a bug in Benders, and its details are in the terminal: {error!r}"}, 500)


async def _body(request: Request, most: int) -> bytes:
    """The length is checked as it is stated and as it arrives, so no more than `most` bytes are ever held."""
    too_large = HTTPException(413, f"the file is larger than the limit of {most // 2**20} MB")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        if len(body) + len(chunk) > most:
            raise too_large
        body += chunk
    return bytes(body)


async def _parsed(request: Request, model: type[_Parsed]) -> _Parsed:
    return model.parse(parse_json(await _body(request, MAX_ACTION_BYTES), "utf-8"))
