"""The server. It answers on this computer alone, and only to those who have its link."""

import mimetypes
import secrets
import socket
import threading
import time
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from petrisis import limits
from petrisis.errors import InputError, PetrisisError
from petrisis.files import json_text
from petrisis.view.messages import as_error
from petrisis.view.source import WatchedFile
from petrisis.view.tab import REQUESTS, Answer, Tab
from petrisis.view.task import UsersCodeStopped

_HOST = "127.0.0.1"

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; style-src 'self' "
    "'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@contextmanager
def serving(source: WatchedFile, port: int = 0, seed: int = 0) -> Iterator[str]:
    """Gives the link. Port 0 is any free one."""
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        raise InputError(
            f"cannot be used: {error.strerror.partition(' (')[0] if error.strerror else error}.",
            "Choose another, or leave --port out.",
            subject=f"Port {port}",
        ) from None
    # Or an answer's body would wait for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    host, token = f"{_HOST}:{listener.getsockname()[1]}", secrets.token_urlsafe(24)
    tabs = _Tabs(source, seed)
    app = _guarded(_application(tabs, token), host, token)
    config = uvicorn.Config(app, log_level="error", lifespan="off", ws="none", proxy_headers=False)
    server = uvicorn.Server(config)
    # In its own thread, so that Ctrl-C need not wait for a request that is being compiled.
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        while not server.started and thread.is_alive():
            time.sleep(0.01)
        yield f"http://{host}/{token}/"
    finally:
        tabs.close()
        server.should_exit = True
        thread.join(1)


class _Tabs:
    """A tab outlives its page, which may be loaded again. When there are too many, the one that
    has been silent for longest is closed."""

    def __init__(self, source: WatchedFile, seed: int) -> None:
        self._source, self._seed = source, seed
        self._open: OrderedDict[str, Tab] = OrderedDict()
        self._lock = threading.Lock()

    def answer(self, name: str, request: str, given: dict[str, Any]) -> Answer:
        try:
            if request == "open":
                is_kept = name in self._open
                return {"tab": name if is_kept else self._add(Tab(self._source, self._seed))}
            with self._lock:
                if name not in self._open:
                    raise PetrisisError("This tab was closed to make room.", "Reload the page.")
                self._open.move_to_end(name)
                tab = self._open[name]
            return getattr(tab, request)(**given)  # type: ignore[no-any-return]
        except (Exception, UsersCodeStopped) as error:
            return {"failure": str(as_error(error))}

    def close(self) -> None:
        with self._lock:
            for tab in self._open.values():
                tab.stop()

    def _add(self, tab: Tab) -> str:
        with self._lock:
            self._open[name := secrets.token_hex(8)] = tab
            if len(self._open) > limits.TABS:
                self._open.popitem(last=False)[1].stop()
        return name


def _application(tabs: _Tabs, token: str) -> Starlette:
    async def call(request: Request) -> Response:
        name, asked = request.path_params["tab"], request.path_params["request"]
        if asked not in REQUESTS | {"open"}:
            return PlainTextResponse("There is no such request.", 404)
        try:
            given = await request.json()
        except (ValueError, ClientDisconnect):
            return PlainTextResponse("The request is not JSON.", 400)
        text = await run_in_threadpool(lambda: json_text(tabs.answer(name, asked, given)))
        return Response(text, media_type="application/json")

    mimetypes.add_type("text/javascript", ".js")  # Windows may have another in its registry
    page = StaticFiles(packages=[("petrisis.view", "page")], html=True)
    routes = [Route("/tabs/{tab}/{request}", call, methods=["POST"]), Mount("/", page)]
    return Starlette(routes=[Mount(f"/{token}", routes=routes)])


def _guarded(app: ASGIApp, host: str, token: str) -> ASGIApp:
    """A page from elsewhere may reach this port under a name of its own, so the Host counts too."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        given = scope["path"].removeprefix("/").partition("/")[0]
        # A browser leaves out the port 80.
        right_host = Headers(scope=scope).get("host") in (host, host.removesuffix(":80"))
        allowed = right_host and secrets.compare_digest(given.encode(), token.encode())
        refused = PlainTextResponse("Use the link that petrisis view has printed.", 403)
        await (app if allowed else refused)(scope, receive, with_headers)

    return guarded
