"""The record of failed runs: each one's cause, and whether a later run makes up for it.

The DAGs' callbacks store it as files in the home, since the cause may be a database outage.
"""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import quote

from comention.home import Home
from comention.jobs.mail.alerts import cause_key, report_cause
from comention.jobs.mail.delivery import MailInDoubt
from comention.jobs.workspace import Workspace
from comention.prices.url_patterns import CATCH_UP
from comention.redaction import redact
from comention.report.mail.smtp import MailError
from comention.settings.mail import MailSettings
from comention.store.mail import Kind, Waiting, waiting_messages
from comention.windows import parse_result_name
from comention.wording import one_line

_DAILY_MESSAGES: dict[str, Kind] = {  # by the task of breakouts_daily that sends them
    "mail": "daily mail",
    "post": "daily post",
    "chat": "daily chat message",
}
_LISTED_FOR = timedelta(weeks=1)
_LISTED_WHILE_AWAITED = timedelta(days=40)  # until the next monthly run has taken place
_MAX_CAUSE = 2000
_MAX_NAME = 80
_KILLED = "It ended without a word, as when it is killed for lack of memory or its machine stops."
_BY_HAND = "No later run makes up for it. Fix the cause, then clear the run or start a new one."
_WAITS = "The message waits, and each hourly run tries to send it until that works."
_UPLOADS_ANNOTATION = "import_upload.annotate"
# A run with one of these parameters does something that the scheduled runs do not.
_SPECIAL_PARAMETERS = ("first_day", "last_day", "mail")


class _CatchUp(NamedTuple):
    """How a DAG's next run makes up for a failed one."""

    words: str
    reach: timedelta = timedelta.max
    by_manual_runs: bool = False  # whether a run started by hand does as well as a scheduled one


_CATCH_UPS = {
    "news_hourly": _CatchUp(
        "the next hourly run makes up for it, except for articles that leave their feeds first.",
        by_manual_runs=True,
    ),
    "prices_daily": _CatchUp(
        "the next run, at 00:00 UTC, makes up for it: it reads the inbox, and fetches the missing"
        " days of the last three weeks. A refused file must be fixed and put back first.",
        CATCH_UP,
        by_manual_runs=True,
    ),
    "sources_daily": _CatchUp(
        "the next run, at 03:00 UTC, makes up for it: it fetches what is missing.",
        by_manual_runs=True,
    ),
    "breakouts_daily": _CatchUp(
        "the next run, at 06:00 UTC, makes up for it: it also covers the six days before.",
        timedelta(days=6),
    ),
    "networks_weekly": _CatchUp("next Monday's run makes up for it: it makes the missing weeks."),
    "networks_monthly": _CatchUp(
        "the next monthly run makes up for it: it makes the missing windows. A scheduled run that"
        " has not mailed its report is also tried again every six hours."
    ),
}


@dataclass(frozen=True)
class Run:
    """A run of a DAG. ``run_type`` is Airflow's, and ``due`` is the time that it was meant for."""

    dag_id: str
    run_id: str
    run_type: str
    due: datetime
    parameters: Mapping[str, object]

    @property
    def catch_up(self) -> _CatchUp | None:
        """How the next scheduled run makes up for this one, or None if it does other work."""
        special = any(self.parameters.get(name) for name in _SPECIAL_PARAMETERS)
        return None if special or self.run_type == "backfill" else _CATCH_UPS.get(self.dag_id)

    def covers(self, failed: Self) -> bool:
        """Return whether this run, if it succeeds, has done the work of the ``failed`` run."""
        if self.dag_id != failed.dag_id or self.due < failed.due:
            return False
        if self.run_id == failed.run_id:
            return True
        if self.dag_id not in _CATCH_UPS:  # it has no schedule, and its form says what it does
            return self.parameters == failed.parameters
        if not (self.catch_up and (rule := failed.catch_up)):
            return False
        does_as_much = self.run_type == "scheduled" or rule.by_manual_runs
        return does_as_much and self.due - failed.due <= rule.reach


@dataclass(frozen=True)
class Failure:
    """A task that has failed on its last try.

    Attributes:
        message: The kind of message that the task has left in the outbox, if any.
        made_up: A sentence on what has made up for the failure, once something has.
        study: The study that the task worked on, unless that was the countries'.
    """

    run: Run
    task_id: str
    time: datetime
    cause: str
    message: Kind | None = None
    made_up: str = ""
    study: str | None = None

    @property
    def task(self) -> str:
        """The task's id, with its study if it has one."""
        return f"{self.task_id} (study {self.study})" if self.study else self.task_id

    @property
    def name(self) -> str:
        return f"{self.run.dag_id}.{self.task}"

    def outlook(self, now: datetime) -> str:
        """Return a sentence on whether a later run has made up for the failure, or will do so."""
        if self.made_up or self.message:
            return self.made_up or _WAITS
        if self.name == _UPLOADS_ANNOTATION:
            return "The hourly runs make up for it: they annotate whatever waits."
        rule = self.run.catch_up
        if rule and now - self.run.due < rule.reach:
            return f"Once the cause is gone, {rule.words}"
        return _BY_HAND

    def is_covered_by(self, run: Run) -> bool:
        """Return whether a run, if it succeeds, has done this task's work."""
        if self.message:  # only the outbox shows whether the message has been sent
            return run.run_id == self.run.run_id and run.covers(self.run)
        hourly = run.dag_id == "news_hourly" and self.name == _UPLOADS_ANNOTATION
        return hourly or run.covers(self.run)


def task_started(
    home: Home, run: Run, task_id: str, map_index: int, study: str | None = None
) -> None:
    """Record that a try of a task has started, so that its failure counts as a new one.

    The task's study is recorded at the start, since a task that is killed cannot report it.
    """
    instance = _instance(task_id, map_index)
    home.remember(_study_note(run, instance), one_line(study or "")[:_MAX_NAME])
    with suppress(OSError):
        _marker(home, run, instance).unlink()


def task_failed(
    home: Home,
    run: Run,
    task_id: str,
    map_index: int,
    error: BaseException | str | None,
    now: datetime,
    mail: MailSettings,
) -> None:
    """Record that a task's last try failed, and mail an alert unless the cause has had one.

    ``error`` is None if the task ended without reporting an error.
    """
    cause = redact(str(error or _KILLED))
    cause = cause[:_MAX_CAUSE] + " …" * (len(cause) > _MAX_CAUSE)
    instance, message = _instance(task_id, map_index), _message_left(run, task_id, error)
    failure = Failure(run, task_id, now, cause, message, study=_study_of(home, run, instance))
    with suppress(OSError):  # an empty file, which fits on a full disk
        _marker(home, run, instance).touch()
    _save(home, failure)
    lines = [
        f"The task {failure.name} failed for good at {now:%Y-%m-%d %H:%M} UTC.",
        cause,
        failure.outlook(now),
        f"{mail.base_url}/dags/{run.dag_id}/runs/{quote(run.run_id, safe='')}"
        if mail.base_url
        else f"The run is {run.run_id}.",
        "Whatever else fails for this cause within a day gets no mail. Health lists it.",
    ]
    report_cause(home, cause, f"{failure.name} failed", "\n\n".join(lines), now, mail)


def unreported_failures(home: Home, run: Run, states: Mapping[str, str]) -> list[tuple[str, int]]:
    """List the tasks of a run that failed without recording it, each with its map index.

    ``states`` holds Airflow's task states. A mapped task's key has the index after the name.
    """
    failed = (name for name in sorted(states) if states[name] == "failed")
    return [_split(name) for name in failed if not _marker(home, run, name).exists()]


def run_ended(home: Home, run: Run, states: Mapping[str, str] | None, ended: datetime) -> None:
    """Record which failures a run has made up for. ``states`` is None if all of it succeeded."""
    work = [
        ((_split(name)[0], _study_of(home, run, name)), state)
        for name, state in (states or {}).items()
    ]
    done = {task for task, _ in work} - {task for task, state in work if state != "success"}
    for failure in _recorded(home).values():
        if failure.made_up or failure.time > ended or not failure.is_covered_by(run):
            continue
        if states is None or (failure.task_id, failure.study) in done:
            same_run = (run.dag_id, run.run_id) == (failure.run.dag_id, failure.run.run_id)
            what = "It was tried again, and succeeded" if same_run else "A later run made up for it"
            _save(home, replace(failure, made_up=f"{what} at {ended:%Y-%m-%d %H:%M} UTC."))


def failures(ws: Workspace, now: datetime) -> list[Failure]:
    """List the failures of the last week, and older ones that still await a run. Newest first."""
    with ws.db.read() as connection:
        outbox = waiting_messages(connection)
    found = (_with_outbox_state(each, outbox) for each in _recorded(ws.home).values())
    shown = (each for each in found if _is_listed(each, now))
    return sorted(shown, key=lambda each: (each.time, each.name), reverse=True)


def by_cause(found: Sequence[Failure]) -> list[list[Failure]]:
    """Group failures by their cause, and keep their order."""
    groups: dict[str, list[Failure]] = {}
    for failure in found:
        groups.setdefault(cause_key(failure.cause), []).append(failure)
    return list(groups.values())


def prune_failures(home: Home, now: datetime) -> None:
    """Delete the notes of failures that are too old to be listed."""
    for name, failure in _recorded(home).items():
        if now - failure.time > (_LISTED_FOR if failure.made_up else _LISTED_WHILE_AWAITED):
            home.remember(name, "")
    for name in home.remembered("reported-*"):
        with suppress(OSError):
            if (home.state / name).stat().st_mtime < (now - _LISTED_WHILE_AWAITED).timestamp():
                home.remember(name, "")


def _is_listed(failure: Failure, now: datetime) -> bool:
    awaited = not failure.made_up and (failure.message or failure.run.run_type == "scheduled")
    return now - failure.time <= (_LISTED_WHILE_AWAITED if awaited else _LISTED_FOR)


def _message_left(run: Run, task_id: str, error: object) -> Kind | None:
    if isinstance(error, MailInDoubt):
        return None
    if run.dag_id == "breakouts_daily":  # its message is in the outbox before these tasks start
        return _DAILY_MESSAGES.get(task_id)
    return (
        "report" if task_id in ("mail", "studies.mail") and isinstance(error, MailError) else None
    )


def _with_outbox_state(failure: Failure, outbox: Sequence[Waiting]) -> Failure:
    waits = any(
        each.kind != "report" or parse_result_name(each.period)[2] == failure.study
        for each in outbox
        if each.kind == failure.message and each.since <= failure.time
    )
    if failure.made_up or not failure.message or waits:
        return failure
    return replace(failure, made_up="The message is no longer waiting.")


def _save(home: Home, failure: Failure) -> None:
    run = failure.run
    name = f"failure-{_digest(run, failure.task, cause_key(failure.cause))}"
    home.remember(name, json.dumps(asdict(failure), default=str))


def _recorded(home: Home) -> dict[str, Failure]:
    found = {}
    for name in home.remembered("failure-*"):
        with suppress(ValueError):  # another process has pruned it, or the power failed
            note = json.loads(home.recall(name))
            run = Run(**note["run"] | {"due": datetime.fromisoformat(note["run"]["due"])})
            time = datetime.fromisoformat(note["time"])
            found[name] = Failure(**note | {"run": run, "time": time})
    return found


def _marker(home: Home, run: Run, instance: str) -> Path:
    return home.state / f"reported-{_digest(run, instance)}"


def _study_note(run: Run, instance: str) -> str:
    return f"reported-{_digest(run, instance)}-study"  # pruned with the markers


def _study_of(home: Home, run: Run, instance: str) -> str | None:
    return home.recall(_study_note(run, instance)) or None


def _digest(run: Run, *more: str) -> str:
    return hashlib.sha256(json.dumps([run.dag_id, run.run_id, *more]).encode()).hexdigest()[:16]


def _instance(task_id: str, map_index: int) -> str:
    return task_id if map_index < 0 else f"{task_id}_{map_index}"


def _split(instance: str) -> tuple[str, int]:
    mapped = re.fullmatch(r"(.+)_(\d+)", instance)
    return (mapped[1], int(mapped[2])) if mapped else (instance, -1)
