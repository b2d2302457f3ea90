"""Announcing a day's breakouts, surges and events, once by mail and once to the webhook."""

import logging
from collections.abc import Collection
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import partial

from comention.acquire.web.hooks import post_json
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.credits import credits_for
from comention.jobs.mail.daily import Raised, daily_message, raised_on
from comention.jobs.mail.delivery import deliver
from comention.jobs.mail.waiting import WEBHOOK, send_after_waiting, send_each
from comention.jobs.monitor.countries import read_countries
from comention.jobs.monitor.stories import stories
from comention.jobs.prices.quality import quote_flags
from comention.jobs.results.breakouts import events_of
from comention.jobs.results.outdated import watched_countries
from comention.jobs.results.why import explain
from comention.jobs.studies import followed
from comention.jobs.workspace import Workspace
from comention.networks.shifts.breakouts import WEEK_DAYS, Breakout, week_start
from comention.networks.shifts.surges import Surge
from comention.prices.instruments import YIELD, Instrument, instrument_named, is_estimate
from comention.report.links import explorer_address
from comention.report.mail.breakouts import (
    Alert,
    Pair,
    alert_json,
    alert_message,
    in_readers_order,
)
from comention.report.mail.sections import group_by_story, most_pressing_first
from comention.report.panels import Panel
from comention.report.ties import Spread, spreads
from comention.settings.mail import MailSettings
from comention.store.corpus.entities import entity_names
from comention.store.mail import Waiting, recipients_of, record_delivery
from comention.store.prices.quotes import window_instrument, window_quotes
from comention.store.results.breakouts import documents_of_countries
from comention.windows import Window, days_up_to

log = logging.getLogger(__name__)

_DAY = timedelta(days=1)
_CHARTED_SECTIONS = 3
_QUOTED_DAYS = timedelta(days=28)  # enough to choose the instrument and each country's source


def mail_breakouts(ws: Workspace, day: date, mail: MailSettings | None = None) -> bool:
    """Mail a day's items to the recipients who lack them. Return whether any mail was sent.

    Other days' mails in the outbox are sent first. If this day's mail fails, it stays in the outbox
    and the error is raised.
    """
    mail, own = mail or ws.settings.mail, daily_message("daily mail", day, datetime.now(UTC))
    return send_after_waiting(ws, own, partial(_mail, ws, mail), mail)


def post_breakouts(ws: Workspace, day: date) -> bool:
    """Post a day's items to the webhook, once. Return whether anything was posted.

    Other days' posts in the outbox are sent first. If this day's post fails, it stays in the outbox
    and the error is raised. A post whose response was lost is repeated with the same
    ``Idempotency-Key``.
    """
    own = daily_message("daily post", day, datetime.now(UTC))
    return send_after_waiting(ws, own, partial(_post, ws), ws.settings.mail)


def mail_waiting_days(ws: Workspace, now: datetime, mail: MailSettings) -> bool:
    """Mail the daily messages that wait in the outbox, and return whether any was sent."""
    return send_each(ws, "daily mail", partial(_mail, ws, mail), now, mail)


def post_waiting_days(ws: Workspace, now: datetime, mail: MailSettings) -> bool:
    """Post the daily messages that wait in the outbox, and return whether any was sent."""
    return send_each(ws, "daily post", partial(_post, ws), now, mail)


def _mail(ws: Workspace, mail: MailSettings, due: Waiting) -> bool:
    day = date.fromisoformat(due.period)
    if not mail.breakouts_to or not (alert := gather_alert(ws, day, mail.base_url)):
        return False
    message = alert_message(replace(alert, charts=_charts(ws, alert)))
    return deliver(ws, message, mail.breakouts_to, due.occasion, mail)


def _post(ws: Workspace, due: Waiting) -> bool:
    address, day = ws.settings.hooks.breakouts.get_secret_value(), date.fromisoformat(due.period)
    with ws.db.claim(f"post {due.occasion}", wait=True):
        with ws.db.read() as connection:
            posted = WEBHOOK in recipients_of(connection, due.occasion)
        if not address or posted or not (alert := gather_alert(ws, day)):
            return False
        ws.db.confirm_claims()
        post_json(address, alert_json(alert), {"Idempotency-Key": f"comention-breakouts-{day}"})
        with ws.db.write(needs_claims=False) as connection:
            record_delivery(connection, due.occasion, WEBHOOK, datetime.now(UTC))
    return True


def gather_alert(ws: Workspace, day: date, airflow: str = "") -> Alert | None:
    """Build a day's message, or return None if it has no items. Links point to ``airflow``."""
    if not (raised := raised_on(ws, day)):
        return None
    # An item that an earlier run missed extends the period back to the start of that item's week.
    week = Window(week_start(raised.first_day), day + _DAY)
    why = explain(ws, [(each.a, each.b) for each in raised.breakouts], week)
    watch = watched_countries(ws)
    groups = events_of(ws, raised.breakouts)
    pairs = in_readers_order(
        [[Pair(each, why[each.a, each.b]) for each in own] for own in groups], watch
    )
    behind = _articles_behind(ws, raised, week)
    sections = group_by_story(pairs, raised.surges, raised.events, stories(ws, week), behind)
    with ws.db.read() as connection:
        names = entity_names(connection, raised.countries)
    instrument, quoted, sources = _market(ws, day, names)
    with ws.db.read() as connection:
        credits = credits_for(connection, week, sources)
    return Alert(
        day=day,
        events=pairs,
        names=names,
        watch=watch,
        instrument=instrument,
        spreads=quoted,
        credits=credits,
        explorer=f"{explorer_address(airflow)}/?to={day}" if airflow else "",
        synthetic=ws.home.synthetic,
        by_story=most_pressing_first(sections, watch),
    )


def _charts(ws: Workspace, alert: Alert) -> dict[str, Panel]:
    """Chart the first country of each of the first sections, up to the alert's day."""
    events = {
        section.countries[0]: section.events for section in alert.sections[:_CHARTED_SECTIONS][::-1]
    }
    week = days_up_to(alert.day, WEEK_DAYS)
    countries = read_countries(ws, list(events), week, instrument=alert.instrument.name)
    return {
        code: replace(country, events=[e for e in events[code] if e.entity == code]).main_panel
        for code, country in countries.items()
    }


def _articles_behind(
    ws: Workspace, raised: Raised, week: Window
) -> dict[Breakout | Surge, set[int]]:
    """Map each breakout and surge to the ids of the week's documents that support it."""
    with ws.db.read() as connection:
        selection = selection_for(ws, week).naming(raised.countries)
        naming, stressed = documents_of_countries(connection, selection)
    return {
        **{each: naming[each.a] & naming[each.b] for each in raised.breakouts},
        **{
            each: (stressed if each.measure == "stress" else naming)[each.entity]
            for each in raised.surges
        },
    }


def _market(
    ws: Workspace, day: date, countries: Collection[str]
) -> tuple[Instrument, dict[str, Spread], set[str]]:
    """Return the instrument, each country's spread over the week, and the quotes' sources.

    Quotes after ``day`` are not used.
    """
    period, settings = Window(day + _DAY - _QUOTED_DAYS, day + _DAY), ws.settings
    with ws.db.read() as connection:
        name = window_instrument(connection, period, settings.analysis.instrument, followed(ws))
        quotes = window_quotes(connection, period, settings.prices.priority, instrument=name)
    instrument, quotes = instrument_named(name), quotes[quotes["country"].isin(list(countries))]
    sources = dict(zip(quotes["country"], quotes["source"], strict=True))
    flags = [f for f in quote_flags(ws, period, name) if sources.get(f.country) == f.source]
    estimates = [code for code, source in sources.items() if is_estimate(source)]
    relative = instrument.kind != YIELD
    moves = spreads(quotes, flags, since=week_start(day), estimates=estimates, relative=relative)
    return instrument, moves, {sources[code] for code in moves}
