"""Starts, monitors and stops an Airflow that listens on loopback.

Its components are child processes. They log to rotating files, and stop when the launcher stops.
"""

import fcntl
import logging
import math
import os
import signal
import socket
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import NoReturn

import psutil

from comention.cli.launcher import config
from comention.cli.launcher.health import report_outside_airflow
from comention.cli.launcher.rest import Api
from comention.errors import ComentionError
from comention.home import Home
from comention.resources import dag_files
from comention.wording import listed

log = logging.getLogger(__name__)


DAG_IDS = set(dag_files())
_COMPONENTS = (["scheduler", "--skip-serve-logs"], ["dag-processor"])
_TRIGGERER = ("triggerer", "--skip-serve-logs")  # no task needs it, but the UI is red without it
_START_SECONDS = 600
_WATCH_SECONDS = 5
# Airflow calls a scheduler unhealthy after 30 seconds, which a busy machine can cause by itself.
_HEALTH_THRESHOLD_VARIABLE = "AIRFLOW__SCHEDULER__SCHEDULER_HEALTH_CHECK_THRESHOLD"
_THRESHOLDS_TO_WAIT = 3
LOCK_NAME = "launcher.lock"
_LOG_BYTES = 10_000_000
_GRACE_SECONDS = 8
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Child:
    """A child process in its own session, by which its descendants can be found too."""

    def __init__(self, command: Sequence[str], environment: Mapping[str, str], log: Path) -> None:
        self._log = log
        self._last_lines: deque[str] = deque(maxlen=3)
        self.process = subprocess.Popen(
            command,
            env=environment,
            cwd=log.parent,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            start_new_session=True,
        )
        self._reader = threading.Thread(target=self._write_log, daemon=True)
        self._reader.start()

    def _write_log(self) -> None:
        assert self.process.stdout
        file = RotatingFileHandler(self._log, "a", _LOG_BYTES, 1, encoding="utf-8")
        with self.process.stdout, closing(file):
            for line in map(str.rstrip, self.process.stdout):
                self._last_lines.append(line)
                file.emit(logging.makeLogRecord({"msg": line}))

    def failure(self) -> ComentionError:
        """Describe how the program ended, with the last lines of its log."""
        self._reader.join(1)
        return ComentionError(
            f"Airflow's {self._log.stem} stopped with code {self.process.returncode}:"
            f" {' '.join(self._last_lines)[-400:]} (all of it is in {self._log})."
        )


class Airflow:
    """Airflow's API server, scheduler, DAG processor and triggerer, as children of this process."""

    def __init__(self, home: Home, port: int) -> None:
        self.home = home
        self.password = config.password(home)
        self.api = Api(config.local_address(home, port), *config.launcher_login(home))
        self._team = config.public_address(home)
        self._environment = config.environment(home, port)
        self._children: list[Child] = []
        self._next_watch = math.inf  # no health checks until Airflow has started
        self._silent_since: float | None = None

    @property
    def login(self) -> str:
        """The line that tells the user where and how to log in."""
        address = self._team or self.api.address
        return f"Airflow: {address}  user: {config.USER}  password: {self.password}"

    def prepare(self) -> None:
        """Migrate Airflow's database and, for a team, set up the first accounts and the roles."""
        self._run_to_end("db", "migrate")
        if self._team:
            admin, launcher = (config.USER, self.password), config.launcher_login(self.home)
            for role, login in (("Admin", admin), ("Op", launcher)):
                config.create_account(config.AIRFLOW, self._environment, role, *login)
            # Airflow's navigation has the explorer only for roles that may read the plugins.
            self._run_to_end(
                "roles", "add-perms", "Viewer", "User", "-a", "can_read", "-r", "Plugins"
            )

    def start(self) -> None:
        """Migrate Airflow's database, start its components, and wait until the DAGs are loaded."""
        log.info("Starting Airflow, which takes up to a minute. Its logs: %s", self.home.airflow)
        self.prepare()
        self._spawn("api-server", *["--proxy-headers"] * bool(self._team))
        for arguments in _COMPONENTS:
            self._spawn(*arguments)
        if not self.home.synthetic:  # the demo starts it later, to speed up its first runs
            self._spawn(*_TRIGGERER)
        deadline = time.monotonic() + _START_SECONDS

        def ready() -> bool:
            if time.monotonic() > deadline:
                raise ComentionError(
                    f"Airflow did not come up. See the logs in {self.home.airflow}."
                )
            if not self.api.healthy():
                return False
            if errors := self.api.import_errors():
                raise ComentionError(f"Airflow cannot load a DAG. {errors[0]}")
            return self.api.dag_ids() >= DAG_IDS

        self.wait_until(ready)
        self.home.remember("airflow-address", self.api.address)
        self._next_watch = time.monotonic()

    def stop(self) -> None:
        """Stop every component and its descendants."""
        log.info("Stopping Airflow.")
        stop(self._children)

    def wait_until(self, condition: Callable[[], object]) -> None:
        """Wait for a condition. Raises if a component of Airflow exits or hangs meanwhile."""
        while True:
            for child in self._children:
                if child.process.poll() is not None:
                    raise child.failure()
            if time.monotonic() >= self._next_watch:
                self._watch()
            if condition():
                return
            time.sleep(1)

    def finish_run(self, dag_id: str) -> bool:
        """Wait until a DAG has run and is idle, and return whether its newest run succeeded."""

        def idle() -> bool:
            states = {run["state"] for run in self.api.runs(dag_id)}
            return bool(states) and states <= {"success", "failed"}

        self.wait_until(idle)
        return bool(self.api.runs(dag_id)[0]["state"] == "success")

    def stay_up(self, keep_runs: timedelta) -> NoReturn:
        """Run until interrupted, and tidy Airflow's database daily, since tasks cannot reach it."""
        if self.home.synthetic:
            self._spawn(*_TRIGGERER)
        self.tidy_daily(keep_runs)

    def tidy_daily(self, keep_runs: timedelta) -> NoReturn:
        """Tidy Airflow's database once a day, until interrupted. A failure is mailed."""
        due = datetime.now(UTC) + timedelta(hours=1)  # so as not to slow down the first runs
        while True:
            self.wait_until(lambda: datetime.now(UTC) > due)  # noqa: B023 (called at once)
            due = datetime.now(UTC) + timedelta(days=1)
            try:
                self.tidy(keep_runs)
            except ComentionError as error:
                log.warning("%s", error)
                report_outside_airflow(self.home, "tidying Airflow's database", error)

    def tidy(self, keep_runs: timedelta) -> None:
        """Delete the hourly runs, and the events of Assets, that are older than ``keep_runs``."""
        before = datetime.now(UTC) - keep_runs
        for command in (
            forget_hourly_runs(before),
            _clean_command(before, "--tables", "asset_event"),
        ):
            try:
                self._run_to_end(*command, "--error-on-cleanup-failure")
            except ComentionError as error:
                # Airflow 3.3 cannot clean this table by DAG. No DAG here has a deadline.
                if "did not clean them: ['deadline']" not in str(error):
                    raise

    def _watch(self) -> None:
        """Raise if a component's heartbeat stays missing, so that a service manager restarts."""
        try:
            silent = self.api.silent_parts()
        except ComentionError:
            silent = ["API server"]
        now = time.monotonic()  # this clock stops while the machine sleeps
        self._next_watch = now + _WATCH_SECONDS
        self._silent_since = (self._silent_since or now) if silent else None
        threshold = float(self._environment.get(_HEALTH_THRESHOLD_VARIABLE, 30))
        max_silence = _THRESHOLDS_TO_WAIT * threshold
        if self._silent_since and now - self._silent_since > max_silence:
            raise ComentionError(
                f"Airflow's {listed(silent)} gave no sign of life for over {max_silence:.0f}"
                f" seconds. See the logs in {self.home.airflow}."
            )

    def _spawn(self, *arguments: str) -> Child:
        log_file = self.home.airflow / f"{arguments[0]}.log"
        self._children.append(Child([*config.AIRFLOW, *arguments], self._environment, log_file))
        return self._children[-1]

    def _run_to_end(self, *arguments: str) -> None:
        child = self._spawn(*arguments)
        code = child.process.wait()
        self._children.remove(child)
        if code:
            raise child.failure()


def forget_hourly_runs(before: datetime) -> list[str]:
    """Build the Airflow command that deletes old hourly runs. Backfills need the others' runs."""
    return _clean_command(before, "--dag-ids", "news_hourly", "--tables", "dag_run,log")


def _clean_command(before: datetime, *which: str) -> list[str]:
    options = [*which, "--skip-archive", "--yes"]
    return ["db", "clean", "--clean-before-timestamp", before.isoformat(), *options]


@contextmanager
def reserve(home: Home, port: int) -> Iterator[None]:
    """Lock the home against other launchers, and check that the port is free."""
    home.create()
    with (home.root / LOCK_NAME).open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ComentionError(f"Airflow already runs on {home.root}.") from None
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind(("127.0.0.1", port))
            except OSError as error:
                raise ComentionError(
                    f"Port {port} is taken or not allowed ({error.strerror}). Choose another with"
                    " --port, or PORT= for make."
                ) from None
        yield


@contextmanager
def running(home: Home, port: int) -> Iterator[Airflow]:
    """Run Airflow on a home for the length of a block."""
    airflow = Airflow(home, port)
    try:
        try:
            airflow.start()
            yield airflow
        finally:
            airflow.stop()  # before the alert, since a hung process may lock Airflow's database
    except ComentionError as error:
        report_outside_airflow(home, "Airflow", error)
        raise


def stop(children: Sequence[Child]) -> None:
    """Terminate the children and their descendants, and kill those that outlast a grace period."""
    sessions = {child.process.pid for child in children}
    for process in _live_processes(sessions):
        with suppress(psutil.Error):
            process.terminate()
    deadline = time.monotonic() + _GRACE_SECONDS
    while survivors := _live_processes(sessions):
        if time.monotonic() > deadline:
            for process in survivors:
                with suppress(psutil.Error):
                    process.kill()
        time.sleep(0.1)
    for child in children:
        child.process.wait()


def _live_processes(sessions: set[int]) -> list[psutil.Process]:
    # By session, not by group: each Airflow task makes a process group of its own.
    found = []
    for process in psutil.process_iter():
        with suppress(OSError, psutil.Error):
            if os.getsid(process.pid) in sessions and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


@contextmanager
def interruptible() -> Iterator[None]:
    """Treat the first stop signal as Ctrl-C, and ignore later ones so that the clean-up ends."""

    def interrupt(_number: int, _frame: object) -> None:
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    for number, handler in before.items():
        if (number, handler) != (
            signal.SIGHUP,
            signal.SIG_IGN,
        ):  # under nohup, SIGHUP stays ignored
            signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
