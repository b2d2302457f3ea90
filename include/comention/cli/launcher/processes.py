"""Child processes that log to rotating files and never outlive the launcher."""

import logging
import os
import signal
import subprocess
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

import psutil

from comention.errors import ComentionError

_LOG_BYTES = 10_000_000
_GRACE_SECONDS = 8
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Child:
    """A program in a session of its own, which also holds whatever that program starts."""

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
        self._reader = threading.Thread(target=self._keep_log, daemon=True)
        self._reader.start()

    def _keep_log(self) -> None:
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


def stop(children: Sequence[Child]) -> None:
    """Ask the children and all they started to end, then make sure of it."""
    sessions = {child.process.pid for child in children}
    for process in _living(sessions):
        with suppress(psutil.Error):
            process.terminate()
    deadline = time.monotonic() + _GRACE_SECONDS
    while survivors := _living(sessions):
        if time.monotonic() > deadline:
            for process in survivors:
                with suppress(psutil.Error):
                    process.kill()
        time.sleep(0.1)
    for child in children:
        child.process.wait()


def _living(sessions: set[int]) -> list[psutil.Process]:
    # By session, not by group: each Airflow task makes a process group of its own.
    found = []
    for process in psutil.process_iter():
        with suppress(OSError, psutil.Error):
            if os.getsid(process.pid) in sessions and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


@contextmanager
def interruptible() -> Iterator[None]:
    """Make any signal to stop act like one Ctrl-C, and let no second one cut the clean-up."""

    def interrupt(_number: int, _frame: object) -> None:
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    for number, handler in before.items():
        if (number, handler) != (signal.SIGHUP, signal.SIG_IGN):  # nohup keeps its meaning
            signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
