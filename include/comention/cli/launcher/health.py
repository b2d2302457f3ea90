"""Checking Airflow from outside: before its start, while it runs, and when it has stopped."""

import json
import logging
import os
import subprocess
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from comention.advice import Advice
from comention.cli.launcher import config
from comention.cli.launcher.rest import Api
from comention.errors import ComentionError, SettingsError
from comention.home import Home
from comention.jobs.advice import notices
from comention.jobs.mail.alerts import report_cause, report_failure
from comention.jobs.operations.doctor import diagnose_locally
from comention.jobs.operations.watch import last_hourly_run
from comention.jobs.workspace import Workspace, settings_of
from comention.settings.mail import CONNECTION_ID, MailSettings, with_smtp_connection

log = logging.getLogger(__name__)
_COMMAND_TIMEOUT_SECONDS = 120  # Airflow's command takes a few seconds on an idle machine
_BAD_SETTINGS_NOTE = (
    "Airflow starts all the same, with the settings that can be read and otherwise the last values"
    " that worked. Feeds are read and alerts are sent. Everything else waits until the setting is"
    " mended, which needs no restart if it is in comention.toml."
)


def check_before_start(home: Home) -> bool:
    """Log what ``doctor`` finds on this machine, and return whether the settings are valid.

    An error that prevents the start is mailed and raised. A mistake in the settings is only mailed.
    """
    try:
        with Workspace.open(home, salvage=True) as ws:
            nobody_alerted = notices(ws.settings)
    except ComentionError as error:
        report_outside_airflow(home, "Airflow", error)
        raise
    for found in (*diagnose_locally(home).values(), nobody_alerted):
        for advice in found or ():
            log.warning("%s", advice.as_text())
    try:
        settings_of(home)
    except SettingsError as error:
        log.warning(_BAD_SETTINGS_NOTE)
        body, mail = f"{error}\n\n{_BAD_SETTINGS_NOTE}", _alert_settings(home)
        report_cause(home, str(error), "A setting is wrong", body, datetime.now(UTC), mail)
        return False
    return True


def report_outside_airflow(home: Home, what: str, error: ComentionError) -> None:
    """Mail a failure that no task can report, since a service's log is seldom read."""
    if (mail := _alert_settings(home)).alerts_to:
        report_failure(home, what, str(error), datetime.now(UTC), mail)


def _alert_settings(home: Home) -> MailSettings:
    mail = settings_of(home, salvage=True).mail
    try:
        return mail_in_force(home, mail) if mail.alerts_to else mail
    except ComentionError as unknown:
        log.debug("Trying the server of [mail]. %s", unknown)
        return mail


def check_scheduler(home: Home) -> Iterator[Advice]:
    """Yield advice for each component of Airflow that has no heartbeat.

    If Airflow's address is unknown, only check that an hourly run has taken place.
    """
    execution_url = os.environ.get("AIRFLOW__CORE__EXECUTION_API_SERVER_URL", "")
    address = execution_url.rstrip("/").removesuffix("/execution") or home.recall("airflow-address")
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


def mail_in_force(home: Home, mail: MailSettings) -> MailSettings:
    """Return ``mail`` with the server of Airflow's connection ``smtp_default``, if there is one."""
    if _runs_in_another_airflow(home):
        environment = dict(os.environ)
    elif config.has_run(home) or f"AIRFLOW_CONN_{CONNECTION_ID.upper()}" in os.environ:
        environment = config.environment(home, 0)
    else:
        return mail
    command = [*config.AIRFLOW, "connections", "get", CONNECTION_ID, "--output", "json"]
    try:
        done = subprocess.run(
            command,
            env=environment,
            capture_output=True,
            text=True,
            timeout=_COMMAND_TIMEOUT_SECONDS,
            check=False,
        )
        if "Connection not found" in done.stderr:
            return mail
        [found] = json.loads(done.stdout[done.stdout.rindex('[{"id"') :])
    except (subprocess.TimeoutExpired, ValueError):
        raise ComentionError(
            f"Airflow cannot tell whether it has a connection {CONNECTION_ID}. To see why:"
            " comention airflow connections list"
        ) from None
    return with_smtp_connection(mail, found | {"extra": found["extra_dejson"]})


def _runs_in_another_airflow(home: Home) -> bool:
    """Return whether the DAGs run in a team's own Airflow, whose configuration is found here."""
    if config.has_run(home):
        return False
    at_its_default = Path("~/airflow/airflow.cfg").expanduser().exists()
    return "AIRFLOW_HOME" in os.environ or (at_its_default and bool(last_hourly_run(home)))
