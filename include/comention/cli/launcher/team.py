"""Serving a team: real accounts by Airflow's FAB auth manager, behind the team's own proxy."""

import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version

from comention.errors import ComentionError, SettingsError
from comention.home import Home
from comention.wording import one_line

VARIABLE = "COMENTION_TEAM_URL"
AUTH_MANAGER = "airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager"
# The launcher has an account of its own, so that the admin may change the first password.
LAUNCHER = "comention"


def public_address(home: Home) -> str:
    """Return where the team reaches Airflow, or "" if this is one person's installation."""
    if home.synthetic or not (address := os.environ.get(VARIABLE, "").strip().rstrip("/")):
        return ""
    if not re.fullmatch(r"https?://[^\s/@?#]+(/[\w.~-]+)*", address):
        raise SettingsError("The team's address must be such as https://risk.example.org/airflow.")
    try:
        version("apache-airflow-providers-fab")
    except PackageNotFoundError:
        raise SettingsError(
            "Accounts need the extra `team`. Use make run TEAM=ADDRESS, or pip install -r"
            " requirements-team.txt."
        ) from None
    return address


def options(home: Home) -> dict[str, object]:
    """Return the options of Airflow that differ for a team."""
    if not (address := public_address(home)):
        return {}
    return {
        "api.base_url": address,
        "core.auth_manager": AUTH_MANAGER,
        "fab.enable_proxy_fix": True,
    }


def create_account(
    airflow: Sequence[str], environment: Mapping[str, str], role: str, name: str, password: str
) -> None:
    """Add a user, unless there is one of that name."""
    facts = {"username": name, "role": role, "firstname": name, "lastname": "comention"}
    options = [f"--{key}={value}" for key, value in facts.items()]
    # Without a terminal, Airflow reads the password from its input, where `ps` does not show it.
    done = subprocess.run(
        [*airflow, "users", "create", *options, f"--email={name}@comention.invalid"],
        input=f"{password}\n{password}\n",
        env=environment,
        capture_output=True,
        text=True,
        start_new_session=True,
        check=False,
    )
    if done.returncode:
        raise ComentionError(f"Airflow cannot add the user {name}: {one_line(done.stderr)[-300:]}")
