"""Serves a few busy routes without FastAPI's router, which costs as much as a price."""

from collections.abc import Iterable

from starlette.requests import Request
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from service.problems import EXPECTED, respond_to
from service.routing import BodyRoute


class Shortcuts:
    """For routes that take a POST, and have no parameter in their path."""

    def __init__(self, app: ASGIApp, routes: Iterable[BaseRoute], root_path: str) -> None:
        self._app = app
        self._routes = {
            root_path + route.path: (route, route.get_route_handler())
            for route in routes
            if isinstance(route, BodyRoute) and route.methods == {"POST"}
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST" or not (found := self._routes.get(scope["path"])):
            await self._app(scope, receive, send)
            return
        request, (scope["route"], handle) = Request(scope, receive), found
        try:
            response = await handle(request)
        except EXPECTED as error:
            response = await respond_to(request, error)
        await response(scope, receive, send)
