"""Watching Airflow from outside: before its start, while it runs, and when it has stopped."""

import logging
import os
from collections.abc import Iterator
from datetime import UTC, datetime

from comention.advice import Advice
from comention.cli.launcher.connection import mail_in_force
from comention.cli.launcher.rest import Api
from comention.errors import ComentionError
from comention.home import Home
from comention.jobs.advice import notices
from comention.jobs.mail.alerts import report_failure
from comention.jobs.operations.doctor import diagnose_locally
from comention.jobs.operations.watch import last_hourly_run
from comention.jobs.workspace import Workspace, settings_of

log = logging.getLogger(__name__)


def check_before_start(home: Home) -> None:
    """Log what ``doctor`` finds on this machine. What prevents the start is mailed, and raised."""
    try:
        with Workspace.open(home) as ws:
            nobody_alerted = notices(ws.settings)
    except ComentionError as error:
        report_outside_airflow(home, "Airflow", error)
        raise
    for found in (*diagnose_locally(home).values(), nobody_alerted):
        for advice in found or ():
            log.warning("%s", advice.as_text())


def report_outside_airflow(home: Home, what: str, error: ComentionError) -> None:
    """Mail a failure that no task can report. Nobody reads the log of a service."""
    mail, now = settings_of(home, salvage=True).mail, datetime.now(UTC)
    if mail.alerts_to:
        try:
            mail = mail_in_force(home, mail)
        except ComentionError as unknown:
            log.debug("Trying the server of [mail]. %s", unknown)
        report_failure(home, what, f"At {now:%Y-%m-%d %H:%M} UTC: {error}", now, mail)


def check_scheduler(home: Home) -> Iterator[Advice]:
    """Find the parts of Airflow that give no heartbeat.

    An Airflow whose address is not known here is judged by its hourly runs alone.
    """
    tasks_use = os.environ.get("AIRFLOW__CORE__EXECUTION_API_SERVER_URL", "")
    address = tasks_use.rstrip("/").removesuffix("/execution") or home.recall("airflow-address")
    if not address:
        if not last_hourly_run(home):
            yield Advice("Airflow has never run on this home.", "comention up", topic="scheduler")
        return
    try:
        silent = Api(address, "", "").silent_parts()
    except ComentionError as error:
        yield Advice(str(error), "comention up", topic="scheduler", needs_action=True)
        return
    for part in silent:
        yield Advice(
            f"Airflow's {part} gives no sign of life.",
            f"Restart Airflow. Its logs are in {home.airflow}",
            topic=f"scheduler.{part}",
            needs_action=True,
        )
