"""Asking Airflow which mail server its tasks use, so that a command can try the same one."""

import json
import os
import subprocess
from pathlib import Path

from comention.cli.launcher import config
from comention.errors import ComentionError
from comention.home import Home
from comention.jobs.operations.watch import last_hourly_run
from comention.settings.connection import CONNECTION_ID, with_smtp_connection
from comention.settings.mail import MailSettings

_SECONDS = 120  # Airflow's command takes a few on an idle machine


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
            command, env=environment, capture_output=True, text=True, timeout=_SECONDS, check=False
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
    """Tell whether the DAGs run in an Airflow that others have set up, and that is within reach."""
    if config.has_run(home):
        return False
    at_its_default = Path("~/airflow/airflow.cfg").expanduser().exists()
    return "AIRFLOW_HOME" in os.environ or (at_its_default and bool(last_hourly_run(home)))
