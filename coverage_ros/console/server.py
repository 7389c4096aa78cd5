"""Serves the page over HTTP, from a thread of its own.

| Below /SECRET/ | Gives |
|---|---|
| the empty path, and the page's files | the page |
| `state?after=SERIAL` | the team's state, as soon as there is a newer one |
| `layers/NAME` | a layer, whose version the state tells |
| `command`, by POST | the team's answer to a command in JSON |

A page asks for the next state when it has drawn the last. So nothing queues up for a slow one.
"""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.http import HttpProcessingError

from coverage_ros.console.access import Access, same_origin
from coverage_ros.console.board import Board
from coverage_ros.console.commands import Request, parse_command
from coverage_ros.errors import CoverageError, InputError

MOST_BYTES = 16_384
"""The size of the largest command."""

_LONGEST_WAIT = 0.5  # seconds for a newer state; then the old one is given, with its age
_PACKAGE = Path(__file__).parents[1]
_SHARED = [_PACKAGE / "analysis" / "report" / name for name in ("chart.js", "scene.js")]
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

# Bytes that are not HTTP get an answer of 400, and are no reason for a traceback on the terminal.
_LOG = logging.getLogger(__name__)
_LOG.addFilter(lambda it: not (it.exc_info and isinstance(it.exc_info[1], HttpProcessingError)))


class ConsoleServer:
    """Serves from the moment that it is made, until it is closed.

    Args:
        access: the socket, and who may use it.
        command: sends a command to the team without waiting. Its future gives the answer in words,
            or an `InputError` for a refusal, or another `CoverageError` for silence.
        executor: one worker that draws the layers. In another process, it never delays a stop.

    Attributes:
        board: what the pages show. Other threads change it through `post`.
    """

    def __init__(
        self, access: Access, command: Callable[[Request], Future[str]], executor: Executor
    ) -> None:
        self._access, self._command, self.board = access, command, Board(executor)
        own = (path for path in (_PACKAGE / "console" / "page").iterdir() if path.suffix in _TYPES)
        self._files = {
            it.name: (it.read_text("utf-8"), _TYPES[it.suffix]) for it in (*own, *_SHARED)
        }
        self._loop, self._closed = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(
            target=self._loop.run_until_complete, args=[self._serve()], daemon=True
        )
        self._thread.start()

    def post(self, change: Callable[..., object], *arguments: Any) -> None:
        """Have the server's thread call `change`, such as a method of the board."""
        self._loop.call_soon_threadsafe(change, *arguments)

    def close(self) -> None:
        """Stop listening, and end every connection."""
        self.post(self._closed.set)
        self._thread.join()
        self._loop.close()

    async def _serve(self) -> None:
        app = web.Application(middlewares=[self._guard], client_max_size=MOST_BYTES)
        app.on_response_prepare.append(_add_headers)
        app.router.add_get("/{secret}", self._add_slash)
        app.router.add_get("/{secret}/state", self._state)
        app.router.add_get("/{secret}/layers/{name}", self._layer)
        app.router.add_post("/{secret}/command", self._obey)
        app.router.add_get("/{secret}/{name:[a-z.]*}", self._file)
        runner = web.AppRunner(app, access_log=None, logger=_LOG, shutdown_timeout=_LONGEST_WAIT)
        await runner.setup()
        await web.SockSite(runner, self._access.socket).start()
        painting = asyncio.create_task(self.board.keep_painting())
        await self._closed.wait()
        painting.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await painting
        await runner.cleanup()

    @web.middleware
    async def _guard(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        host, reached = request.headers.get("Host", ""), request.get_extra_info("sockname", [""])[0]
        if not self._access.knows_host(host, reached):
            raise web.HTTPForbidden(text="This host name is not the console's; see --allow-host.")
        if not same_origin(request.headers.get("Origin"), host):
            raise web.HTTPForbidden(text="Only the console's own page may use it.")
        if not self._access.may_watch(request.path[1:].partition("/")[0]):
            raise web.HTTPForbidden(
                text="The secret is missing or wrong. Open the whole address that the console "
                "printed; it changes at each start."
            )
        return await handler(request)

    async def _add_slash(self, request: web.Request) -> web.Response:
        raise web.HTTPFound(f"{request.match_info['secret']}/")

    async def _file(self, request: web.Request) -> web.Response:
        if (name := request.match_info["name"] or "index.html") not in self._files:
            raise web.HTTPNotFound
        text, kind = self._files[name]
        return web.Response(text=text, content_type=kind)

    async def _state(self, request: web.Request) -> web.Response:
        if request.query.get("after") == str(self.board.serial):
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self.board.changed.wait(), _LONGEST_WAIT)
        commands = self._access.may_command(request.match_info["secret"])
        rights = {"commands": commands, "watch": self._access.watch_secret}
        return web.json_response(self.board.state() | rights)

    async def _layer(self, request: web.Request) -> web.Response:
        if (layer := self.board.layers.get(request.match_info["name"])) is None:
            raise web.HTTPNotFound
        return web.json_response(text=layer.text)

    async def _obey(self, request: web.Request) -> web.Response:
        if not self._access.may_command(request.match_info["secret"]):
            raise web.HTTPForbidden(text="This address is for watching only.")
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="A command is sent as application/json.")
        try:
            command = parse_command(await request.read())
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error)) from error
        try:
            return web.Response(
                text=await asyncio.shield(asyncio.wrap_future(self._command(command)))
            )
        except InputError as error:
            raise web.HTTPConflict(text=str(error)) from error
        except CoverageError as error:
            raise web.HTTPGatewayTimeout(text=str(error)) from error


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
