"""The explorer's visitors and their permissions, as provided by the hosting Airflow."""

import hmac
import time
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, Protocol

from comention.errors import ComentionError
from comention.settings.mail import MailSettings

_TOKEN_SECONDS = 7 * 86_400  # a tab may stay open for days


class Forbidden(ComentionError):
    """The visitor lacks the role for this, or the request may be forged."""


class Run(NamedTuple):
    """A DAG run that was started. If its DAG is ``paused``, it waits."""

    dag_id: str
    run_id: str
    paused: bool = False


class UnfinishedRun(NamedTuple):
    """A DAG run that is queued or running."""

    dag_id: str
    run_id: str
    started: bool = False
    paused: bool = False
    backfill: bool = False
    parameters: Mapping[str, object] = {}
    open_tasks: frozenset[str] = frozenset()  # the ids of the tasks that have not ended
    retries: Mapping[str, datetime] = {}  # the failed tasks, with the time of their next try


class Host(Protocol):
    """The interface that the explorer needs from Airflow. ``user`` is what the login returned."""

    secret: str  # the same in all of Airflow's web processes

    def name(self, user: Any) -> str:
        """Return the user's login name."""

    def may_read(self, user: Any) -> bool:
        """Return whether the user has a viewer's role."""

    def may_start(self, user: Any, dag_id: str) -> bool:
        """Return whether the user may trigger this DAG."""

    def start(self, user: Any, dag_id: str, parameters: Mapping[str, object]) -> Run:
        """Trigger a run in the user's name."""

    def unfinished_runs(self, user: Any, dag_id: str) -> list[UnfinishedRun]:
        """List the unfinished runs that the user may see, in the order in which they will run."""

    def mail(self, settings: MailSettings) -> MailSettings:
        """Return the mail settings that the DAGs use, with Airflow's connection if there is one."""


@dataclass(frozen=True)
class Visitor:
    """A user with read access. Without a ``host``, nobody may change anything."""

    user: Any
    host: Host | None

    @property
    def name(self) -> str:
        return self.host.name(self.user) if self.host else ""

    @property
    def may_change(self) -> bool:
        """Whether the user may change the home, which needs the right to recompute a window."""
        return bool(self.host and self.host.may_start(self.user, "recompute_window"))

    def unfinished_runs(self, dag_id: str) -> list[UnfinishedRun]:
        """List the runs of a DAG that are queued or running."""
        ask = getattr(self.host, "unfinished_runs", None)  # the plugin of version 0.1.0 lacks it
        return ask(self.user, dag_id) if ask else []

    def token(self, issued: int | None = None) -> str:
        """Return a CSRF token for forms: the time, and a signature of it and the user's name."""
        issued = issued or int(time.time())
        key = self.host.secret if self.host else ""
        signed = f"comention form {issued} {self.name}"
        return f"{issued}.{hmac.new(key.encode(), signed.encode(), 'sha256').hexdigest()}"

    def accepts(self, token: str) -> bool:
        """Return whether a form's token was issued to this user and has not expired."""
        issued = token.partition(".")[0]
        if not (token.isascii() and issued.isdecimal() and len(issued) < 12):
            return False
        fresh = time.time() - int(issued) < _TOKEN_SECONDS
        return fresh and hmac.compare_digest(token, self.token(int(issued)))
