"""The soak's surroundings: a seeded schedule of faults, and servers that follow the clock."""

import json
import random
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

from comention.sample import market, newsroom
from comention.sample.stories import Story, stories
from comention.sample.world import COUNTRIES, World
from tests.support.sites import Reply, Site
from tests.support.sites import story as filler

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
START = datetime(2024, 3, 6, tzinfo=UTC)
END = START + 120 * DAY
WORLD = World(date(2024, 7, 10))
IN_FEED = 4 * DAY  # how long a feed lists an item
_STORIES_A_DAY = 4
_OUTLETS = newsroom.SITES[:2]
_QUOTED = list(COUNTRIES)[:6]
_DOWNGRADED = """Peru Chile Kenya Ghana Egypt Morocco Tunisia Nigeria Angola Zambia Senegal Uruguay
Ecuador Bolivia Paraguay Panama Jamaica Honduras Serbia Albania Armenia Mongolia Cambodia Nepal
Pakistan Bangladesh Oman Bahrain Lebanon Namibia Botswana Uganda Rwanda Tanzania""".split()  # noqa: SIM905

# Each fault: its days, and what the alert about it must say.
FAULTS = {
    "switched off": (6, "the runs had stopped"),
    "killed": (2, "annotate failed"),
    "database down": (2, "The database"),
    "disk full": (2, "The database"),
    "mail down": (2, "Cannot mail"),
    "mail down at 06:00": (1 / 24, "Cannot mail"),  # the hook too, and for longer than the retries
    "hook down": (2, "post failed"),
    "broken setting": (3, "unknown setting"),
    "feed dies": (3, "failed for a day"),  # it stays dead, and is removed after these days
    "quotes late": (3, "import_url_sources failed"),
}
_STOP_COLLECTING = ("switched off", "database down", "disk full")


@dataclass(frozen=True)
class Fault:
    kind: str
    start: datetime
    end: datetime


def schedule(seed):
    """Lay each fault once, with calm days between. Three of them cover a monthly run."""
    chance = random.Random(seed)
    on_the_third = ["mail down", *chance.sample([*_STOP_COLLECTING, "broken setting"], 2)]
    starts = {
        kind: datetime(2024, month, 2, tzinfo=UTC)
        for kind, month in zip(on_the_third, [*chance.sample((5, 6), 2), 4], strict=True)
    }
    # From a Tuesday on, quotes are due on every day of a fault.
    tuesdays = [now for now in moments() if now.weekday() == 1 and 10 <= now.day <= 24]
    others = [kind for kind in FAULTS if kind not in starts]
    starts |= zip(others, chance.sample(tuesdays, len(others)), strict=True)
    starts["mail down at 06:00"] += 5.5 * HOUR
    faults = (Fault(kind, start, start + FAULTS[kind][0] * DAY) for kind, start in starts.items())
    return sorted(faults, key=lambda fault: fault.start)


def wrong_import(seed):
    """Choose when a wrong file is imported and when that is noticed, with a monthly run between."""
    start = datetime(2024, random.Random(seed).choice((3, 4)), 29, tzinfo=UTC)
    return Fault("wrong import", start, start + 12 * DAY)


def write_wrong_file(file, now):
    """Write articles as another site's, dated two days early. Half are copies of the feeds'."""
    with file.open("w") as lines:
        for day, own in _stories_by_day().items():
            for number, story in enumerate(own[: 2 * _STORIES_A_DAY]):
                if START + 7 * DAY <= story.published < now:
                    row = {
                        "url": f"https://wrong.example/{day}/{number}",
                        "published": (story.published - 2 * DAY).isoformat(),
                        "title": story.title,
                        "text": "\n\n".join(story.paragraphs),
                    }
                    print(json.dumps(row), file=lines)


def _stories_by_day():
    days = defaultdict(list)
    for story in stories(WORLD):
        days[story.published.date()].append(story)
    return days


def _downgrades(faults):
    """Write a new country's downgrade for every fifth day, and for the eve of each fault."""
    days = {*moments()[:-3:5], *(fault.start.replace(hour=0, minute=0) - DAY for fault in faults)}
    for day, name in zip(sorted(days), _DOWNGRADED, strict=False):
        lead = (
            f"Fitch downgraded {name}'s credit rating, citing the government's budget deficit and"
            " its rising debt. Bond yields rose after the announcement."
        )
        title = f"Fitch downgrades {name}"
        yield Story(day + 12 * HOUR, "finance", (), title, (lead, *filler(name, 3)))


def moments():
    return [START + number * DAY for number in range((END - START).days)]


def active(faults, now):
    return {fault.kind for fault in faults if fault.start <= now < fault.end}


class Servers:
    """News sites, a vendor of quotes and a webhook. ``faults`` strike while ``disturbed`` is set.

    The undisturbed run is offered what was listed at some time when the disturbed one could ask.
    """

    def __init__(self, faults, sites, vendor):
        self.disturbed, self._faults = False, faults
        self._death = next(fault.start for fault in faults if fault.kind == "feed dies")
        asking = [now for now in moments() if not active(faults, now) & {*_STOP_COLLECTING}]
        days, downgrades = _stories_by_day(), list(_downgrades(faults))
        news = [story for now in moments() for story in days[now.date()][:_STORIES_A_DAY]]
        self.feeds, self.unreachable = [site.url + "/feed" for site in sites], 0
        for number, (outlet, site) in enumerate(zip(_OUTLETS, sites, strict=True)):
            items, times = [], [now for now in asking if number or now < self._death]
            # The downgrades are in the feed that stays alive.
            for index, story in enumerate(news[number :: len(sites)] + downgrades * number):
                site[f"/story-{index}"] = newsroom.page(outlet, story)
                reachable = any(_is_listed(story, now) for now in times)
                self.unreachable += not reachable
                items.append((f"{site.url}/story-{index}", story, reachable))
            site["/feed"] = lambda _, outlet=outlet, items=items: self._feed(outlet, items)
        self.downgrades = [
            story.title for story in downgrades if any(_is_listed(story, now) for now in asking)
        ]
        self.hook_url, self.posts = vendor.url + "/hook", []
        vendor["/hook"] = lambda _: self._hook(vendor.asked("/hook")[-1])
        self.quotes_url = vendor.url + "/{date}.csv"
        rows = defaultdict(list)
        for day, code, spread in market.quotes(WORLD):
            if day >= START.date() - DAY and code in _QUOTED:
                rows[day].append(f"{day},{code},{spread}\n")
        for day, lines in rows.items():
            vendor[f"/{day}.csv"] = lambda _, day=day, lines=lines: self._quotes(day, lines)

    def _feed(self, outlet, items):
        now = datetime.now(UTC)
        if self.disturbed and outlet == _OUTLETS[0] and now >= self._death:
            return Reply(status=404)
        listed = [
            (address, story)
            for address, story, reachable in items
            if _is_listed(story, now) and (reachable or self.disturbed)
        ]
        return newsroom.feed(outlet, listed)[1]

    def _hook(self, visit):
        if active(self._faults, datetime.now(UTC)) & {"hook down", "mail down at 06:00"}:
            return Reply(status=503)
        self.posts.append(json.loads(visit.body))
        return "ok"

    def _quotes(self, day, lines):
        now, due = datetime.now(UTC), datetime.combine(day + DAY, time(), UTC)
        late = self.disturbed and "quotes late" in active(self._faults, now) & active(
            self._faults, due
        )
        return (
            Reply(status=404) if now < due or late else "date,country,spread_bp\n" + "".join(lines)
        )


def _is_listed(story, now):
    run = now - (now - START) % DAY  # a feed does not change during a run
    return story.published <= run < story.published + IN_FEED


@contextmanager
def serving(faults):
    with ExitStack() as stack:
        *sites, vendor = (
            stack.enter_context(Site(poll_seconds=0.5)) for _ in range(len(_OUTLETS) + 1)
        )
        yield Servers(faults, sites, vendor)
