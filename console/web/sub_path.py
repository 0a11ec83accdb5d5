"""Lets a proxy put the console under a path, such as /pool. The routes and their redirects know nothing of it."""

from urllib.parse import unquote, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class SubPath:
    def __init__(self, app: ASGIApp, root: str) -> None:
        self._app, self._root = app, root

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_root(message: Message) -> None:
            if message["type"] == "http.response.start" and "location" in (headers := MutableHeaders(scope=message)):
                headers["location"] = self._root + urlsplit(headers["location"])._replace(scheme="", netloc="").geturl()
            await send(message)

        root = unquote(self._root)
        # Some proxies take the root off the path, and some leave it on.
        if scope["type"] == "http" and f"{scope['path']}/".startswith(f"{root}/"):
            scope = {**scope, "path": scope["path"].removeprefix(root) or "/"}
        await self._app(scope, receive, send_with_root)
