"""Builds the web application, and serves it from a thread."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from fastapi.routing import APIRoute
from fastapi.staticfiles import StaticFiles
from starlette.routing import Mount

from adapters.errors import RefusedError
from console.web import action_routes, api, monitoring
from console.web.audiences import Audience, audience_of
from console.web.guard import Guard
from console.web.pages import (
    audit,
    billing,
    carriers,
    closeouts,
    deliveries,
    disputes,
    home,
    members,
    memos,
    portal,
    quarters,
    reports,
    runs,
    settings,
    uploading,
)
from console.web.pages.access import account, people, signing_in
from console.web.pages.cash import bank, layouts, paying, questions
from console.web.refusals import handle_refusals
from console.web.sub_path import SubPath
from worker.installation import Installation

API = (api.router, action_routes.router)
PAGES = (
    monitoring,
    signing_in,
    account,
    portal,
    home,
    uploading,
    deliveries,
    runs,
    carriers,
    quarters,
    billing,
    memos,
    disputes,
    members,
    closeouts,
    bank,
    questions,
    layouts,
    paying,
    audit,
    reports,
    settings,
    people,
)


def every_route() -> list[APIRoute]:
    routers = (*API, *(module.router for module in PAGES))
    return [route for router in routers for route in router.routes if isinstance(route, APIRoute)]


def create_app(installation: Installation) -> FastAPI:
    # The interactive docs are off, since they load scripts from another host.
    app = FastAPI(title="Quarterday", version="1", openapi_url="/api/v1/openapi.json", docs_url=None, redoc_url=None)
    app.state.installation = installation
    for router in API:
        app.include_router(router)
    for module in PAGES:
        app.include_router(module.router, include_in_schema=False)
    static = Mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    app.router.routes.append(static)
    audiences = [(static, Audience(None)), *((route, audience_of(route)) for route in every_route())]
    app.add_middleware(Guard, installation=installation, routes=audiences)
    if root := installation.settings.console_path:
        app.add_middleware(SubPath, root=root)
        app.servers = [{"url": root}]
    handle_refusals(app)
    return app


@contextmanager
def web_thread(installation: Installation, host: str, port: int) -> Iterator[tuple[threading.Thread, str]]:
    """Gives the thread, and the address that it answers at."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise RefusedError(f"The console cannot listen on {host}, port {port}: {error.strerror}. Try --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    # There is no access log, since a one-time link's secret is in its path.
    config = uvicorn.Config(
        create_app(installation), log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=10
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="web console", daemon=True)
    with listener:
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        thread.start()
        try:
            yield thread, address
        finally:
            server.should_exit = True
            thread.join()
