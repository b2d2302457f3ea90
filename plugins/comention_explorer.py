"""Mounts the explorer in Airflow's navigation, behind Airflow's login."""

from functools import cache
from typing import TYPE_CHECKING

from airflow.plugins_manager import AirflowPlugin

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Receive, Scope, Send


@cache
def _explorer() -> "ASGIApp":
    from airflow.api_fastapi.core_api.security import get_user

    from comention.explorer.app import create_app

    return create_app(login=get_user)


async def _serve(scope: "Scope", receive: "Receive", send: "Send") -> None:
    # Every task loads the plugins too, so the explorer is built on its first request.
    await _explorer()(scope, receive, send)


class Explorer(AirflowPlugin):
    name = "comention"
    fastapi_apps = [{"name": "comention explorer", "app": _serve, "url_prefix": "/comention"}]
    external_views = [
        {
            "name": "Explorer",
            "href": "comention/",
            "url_route": "comention",
            "destination": "nav",
            "nav_top_level": True,
        }
    ]
