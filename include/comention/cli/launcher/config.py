"""Airflow's configuration for a home, with its secrets and accounts.

A team gets personal accounts from Airflow's FAB auth manager, behind the team's own proxy.
"""

import base64
import json
import os
import re
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from urllib.parse import urlsplit

from comention.errors import ComentionError, SettingsError
from comention.home import Home
from comention.parallel import cores
from comention.resources import bundled
from comention.wording import one_line

USER = "admin"
AIRFLOW = (sys.executable, "-m", "airflow")
TEAM_VARIABLE = "COMENTION_TEAM_URL"
AUTH_MANAGER = "airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager"
# The launcher has an account of its own, so that the admin may change the first password.
LAUNCHER = "comention"


def hostname() -> str:
    """Serve as Airflow's ``hostname_callable``, whose default would look this machine up."""
    return "127.0.0.1"


def password(home: Home) -> str:
    """Return the admin's password, which is made at random on first use."""
    return _stored_secrets(_password_file(home), {USER: secrets.token_urlsafe(12)})[USER]


def launcher_login(home: Home) -> tuple[str, str]:
    """Return the user and the password with which the launcher calls Airflow."""
    if not public_address(home):
        return USER, password(home)
    fresh = {LAUNCHER: secrets.token_urlsafe(24)}
    return LAUNCHER, _stored_secrets(home.airflow / "launcher.json", fresh)[LAUNCHER]


def local_address(home: Home, port: int) -> str:
    """Return the address at which processes on this machine reach Airflow."""
    return f"http://127.0.0.1:{port}{urlsplit(public_address(home)).path}"


def has_run(home: Home) -> bool:
    """Return whether Airflow has been set up on this home, by the launcher or by Compose."""
    own_database = "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN" in os.environ
    return _password_file(home).exists() and (
        own_database or (home.airflow / "airflow.db").exists()
    )


def environment(home: Home, port: int) -> dict[str, str]:
    """Build the environment of every Airflow process. The user's ``AIRFLOW__*`` variables win."""
    password(home)
    keys = _stored_secrets(
        home.airflow / "secrets.json",
        {
            "AIRFLOW__API__SECRET_KEY": secrets.token_urlsafe(64),
            "AIRFLOW__API_AUTH__JWT_SECRET": secrets.token_urlsafe(64),
            "AIRFLOW__CORE__FERNET_KEY": base64.urlsafe_b64encode(secrets.token_bytes()).decode(),
        },
    )
    address = local_address(home, port)
    options = {
        "api.base_url": address,
        "api.host": "127.0.0.1",
        "api.instance_name": "comention (synthetic sample)" if home.synthetic else "comention",
        "api.port": port,
        # The demo unpauses its DAGs in order, so that the first monthly run finds the news.
        "core.dags_are_paused_at_creation": home.synthetic,
        "core.dags_folder": bundled("dags"),
        "core.execution_api_server_url": f"{address}/execution/",
        "core.hostname_callable": f"{__name__}.hostname",
        "core.load_examples": False,
        "core.parallelism": min(max(4, cores()), 8),
        "core.plugins_folder": bundled("plugins"),
        "core.simple_auth_manager_passwords_file": _password_file(home),
        "core.simple_auth_manager_users": f"{USER}:admin",
        "dag_processor.min_file_process_interval": 600,
        "database.sql_alchemy_session_maker": "comention.store.db.airflow_sqlite.patient_sessions",
        # At a start, the scheduler may hand out tasks before the API server answers.
        "workers.execution_api_retries": 10,
        "workers.execution_api_timeout": 60,  # a task's request may queue behind a long backfill
        **team_options(home),
    }
    defaults = keys | {"OPENBLAS_NUM_THREADS": "1"}
    for name, value in options.items():
        defaults["AIRFLOW__" + name.replace(".", "__").upper()] = str(value)
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not (home.synthetic and name.startswith(("AIRFLOW", "COMENTION_")))
    }
    direct = os.environ.get("no_proxy", os.environ.get("NO_PROXY", ""))
    fixed = {
        "AIRFLOW_HOME": str(home.airflow),
        "COMENTION_HOME": str(home.root),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
        "no_proxy": f"{direct},{hostname()}".lstrip(","),
    }
    return defaults | inherited | fixed


def _password_file(home: Home) -> Path:
    return home.airflow / "passwords.json"


def _stored_secrets(file: Path, fresh: dict[str, str]) -> dict[str, str]:
    """Read a file of secrets, first writing ``fresh`` to it unless another process was quicker."""
    if not file.exists():
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=file.parent) as draft:  # mode 600
            json.dump(fresh, draft)
            draft.flush()
            with suppress(FileExistsError):
                file.hardlink_to(draft.name)
    kept: dict[str, str] = json.loads(file.read_text(encoding="utf-8"))
    return kept


def public_address(home: Home) -> str:
    """Return the address at which the team reaches Airflow, or "" for a single user."""
    if home.synthetic or not (address := os.environ.get(TEAM_VARIABLE, "").strip().rstrip("/")):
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


def team_options(home: Home) -> dict[str, object]:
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
    fields = {"username": name, "role": role, "firstname": name, "lastname": "comention"}
    options = [f"--{key}={value}" for key, value in fields.items()]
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
