"""A client for the parts of Airflow's REST API that the launcher needs."""

from contextlib import suppress
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry

from comention.errors import ComentionError

_COMPONENTS = {
    "metadatabase": "database",
    "scheduler": "scheduler",
    "dag_processor": "DAG processor",
}


class Api:
    """A client of one Airflow, which logs in on its first call."""

    def __init__(self, address: str, user: str, password: str) -> None:
        self.address = address
        self._login = {"username": user, "password": password}
        self._session = requests.Session()
        self._session.trust_env = False  # ignore proxy variables, since the server is local
        # Airflow answers 500 or 503, having changed nothing, when its SQLite stays locked.
        retry = Retry(
            connect=0,
            read=0,
            status=5,
            status_forcelist=[500, 503],
            allowed_methods=None,
            backoff_factor=0.5,
            raise_on_status=False,
        )
        self._session.mount("http://", HTTPAdapter(max_retries=retry))

    def call(self, method: str, path: str, body: object = None) -> Any:
        """Send a request to a path below ``/api/v2``, and return the response's JSON."""
        if "Authorization" not in self._session.headers:
            token = self._send("POST", "/auth/token", self._login)["access_token"]
            self._session.headers["Authorization"] = f"Bearer {token}"
        return self._send(method, f"/api/v2{path}", body)

    def _send(self, method: str, path: str, body: object = None, seconds: float = 120) -> Any:
        # The server may close an idle connection at any time, so none is reused.
        headers = {"Connection": "close"}
        try:
            response = self._session.request(
                method, self.address + path, json=body, headers=headers, timeout=seconds
            )
        except requests.RequestException as error:
            raise ComentionError(f"Airflow does not answer at {self.address}.") from error
        if response.ok:
            with suppress(ValueError):
                return response.json()
        raise ComentionError(f"Airflow refused {method} {path}: {response.text[:2000]}")

    def healthy(self) -> bool:
        """Return whether Airflow's database, scheduler and DAG processor are all alive."""
        with suppress(ComentionError):
            return not self.silent_parts()
        return False

    def silent_parts(self) -> list[str]:
        """List the components that are unhealthy. The response's status is 200 even then."""
        health = self._send("GET", "/api/v2/monitor/health", seconds=30)
        return [name for part, name in _COMPONENTS.items() if health[part]["status"] != "healthy"]

    def dag_ids(self) -> set[str]:
        """Return the ids of the DAGs that Airflow has loaded."""
        return {dag["dag_id"] for dag in self.call("GET", "/dags")["dags"]}

    def import_errors(self) -> list[str]:
        """List the DAG files that failed to load, each with its error."""
        errors = self.call("GET", "/importErrors")["import_errors"]
        return [f"{error['filename']}: {error['stack_trace'].splitlines()[-1]}" for error in errors]

    def unpause(self, dag_id: str) -> None:
        """Switch a DAG on, which also runs its latest period."""
        self.call("PATCH", f"/dags/{dag_id}?update_mask=is_paused", {"is_paused": False})

    def trigger(self, dag_id: str, **parameters: object) -> None:
        """Start a manual run with these parameters."""
        self.call("POST", f"/dags/{dag_id}/dagRuns", {"logical_date": None, "conf": parameters})

    def runs(self, dag_id: str) -> list[dict[str, Any]]:
        """List a DAG's runs, newest first."""
        return list(self.call("GET", f"/dags/{dag_id}/dagRuns?order_by=-id")["dag_runs"])
