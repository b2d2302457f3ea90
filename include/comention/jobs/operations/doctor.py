"""The checks of ``comention doctor``. They are as independent as possible, and never raise."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from comention.advice import Advice
from comention.errors import ComentionError
from comention.home import Home
from comention.jobs.advice import by_urgency, failed_check, notices
from comention.jobs.operations.advice import check_disk, check_ontology, check_settings
from comention.jobs.status import status
from comention.jobs.workspace import Workspace, settings_of
from comention.report.mail.smtp import connect
from comention.settings.mail import MailSettings

# Maps each check's name to its findings, or to None if the check could not be run.
Diagnosis = dict[str, list[Advice] | None]
# Gives the mail settings that Airflow's tasks use, from those of the file.
MailInForce = Callable[[MailSettings], MailSettings]

_MAIL_SECONDS = 30  # a monitor does not wait the minutes that a mail may take


def diagnose(
    home: Home, now: datetime, in_force: MailInForce, scheduler: Callable[[], Iterable[Advice]]
) -> Diagnosis:
    """Run every check, including those that contact the mail server and Airflow."""
    checks = diagnose_locally(home)
    checks["mail"] = _findings(lambda: _check_mail(home, in_force))
    checks["scheduler"] = _findings(scheduler)
    checks["data"] = None
    if checks["ontology"] is not None:
        said = {advice.problem for found in checks.values() for advice in found or ()}
        about_data = _findings(lambda: _check_data(home, now))
        checks["data"] = [advice for advice in about_data if advice.problem not in said]
    return checks


def diagnose_locally(home: Home) -> Diagnosis:
    """Check the settings, the ontology, the database with its locks, and the disk."""
    checks: Diagnosis = {"settings": _findings(lambda: check_settings(home)), "ontology": None}
    try:
        with Workspace.open(home, salvage=True) as ws:
            checks["ontology"] = _findings(lambda: check_ontology(ws))
            ws.db.check()
        checks["database"] = []
    except Exception as error:
        checks["database"] = [failed_check(error)]
    checks["disk"] = _findings(lambda: check_disk(home)) if home.root.is_dir() else None
    return checks


def _findings(check: Callable[[], Iterable[Advice]]) -> list[Advice]:
    try:
        return by_urgency(check())
    except Exception as error:  # one broken check must not hide what the others find
        return [failed_check(error)]


def _check_mail(home: Home, in_force: MailInForce) -> Iterator[Advice]:
    settings = settings_of(home, salvage=True)
    yield from notices(settings)
    if settings.mail.everyone:
        try:
            with connect(in_force(settings.mail), wait=_MAIL_SECONDS):
                pass
        except ComentionError as error:
            remedy = "Fix this, then run: comention mail test"
            yield Advice(str(error), remedy, topic="mail.login", needs_action=True)


def _check_data(home: Home, now: datetime) -> list[Advice]:
    with Workspace.open(home, salvage=True) as ws:
        return status(ws, now).advice
