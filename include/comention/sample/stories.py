"""The synthetic newsroom's stories: which countries each one names, and its text."""

import random
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from itertools import combinations, cycle
from typing import Literal

from comention.sample import crisis, firms, phrases
from comention.sample.phrases import DESKS, Desk
from comention.sample.world import COUNTRIES, Storyline, World
from comention.wording import listed

_STORIES_PER_WEEKDAY = 17
_STORIES_PER_WEEKEND_DAY = 8
# The shares of all stories that are on a planted tie, on sport, and in German.
_TIE_SHARE = 0.36
_SPORT_SHARE = 0.06
_FOREIGN_SHARE = 0.03
_ROUND_UP_COUNTRIES = 7
# With fewer, the banks' report would warn of too few documents.
_ON_BANKS_PER_WEEKDAY = 5
_ON_BANKS_PER_WEEKEND_DAY = 3
_ATTENTION = {code: country.attention for code, country in COUNTRIES.items()}

Topic = Literal["finance", "sport", "foreign"]


@dataclass(frozen=True)
class Story:
    """One synthetic article, with the topic and the countries that it was written about."""

    published: datetime
    topic: Topic
    countries: tuple[str, ...]
    title: str
    paragraphs: tuple[str, ...]


def stories(world: World) -> Iterator[Story]:
    """Generate the daily news, the storylines and the crisis, deterministically for a world."""
    yield from daily_news(world)
    chance = random.Random(f"storylines {world.seed}")
    for storyline, days in world.storylines.items():
        for day, opening in zip(days, cycle(storyline.openings), strict=False):
            yield _instalment(storyline, opening, day, chance)
    yield from crisis_news(world)


def daily_news(world: World) -> Iterator[Story]:
    """Generate the articles on the blocs, on other countries and on sport, day by day."""
    chance = random.Random(f"news {world.seed}")
    # A separate generator, so that the choice of languages does not change the subjects.
    desks = random.Random(f"desks {world.seed}")
    for day in world.days:
        for _ in range(_STORIES_PER_WEEKDAY if day.weekday() < 5 else _STORIES_PER_WEEKEND_DAY):
            topic, countries, theme = _subject(world, day, chance)
            title, paragraphs = _write(topic, countries, theme, chance)
            if topic == "finance" and (language := desks.choice(world.languages)) != "en":
                title, paragraphs = _write_in_language(DESKS[language], countries, desks)
            yield Story(_some_time(day, chance), topic, tuple(countries), title, tuple(paragraphs))


def crisis_news(world: World) -> Iterator[Story]:
    """Generate the articles on the planted crisis, each day's in the order they are listed."""
    chance = random.Random(f"crisis {world.seed}")
    downgraded = crisis.planted_events(world)["downgrade"]
    for day, step in crisis.steps(world).items():
        say = partial(
            _fill_phrase, chance=chance, weekday=f"{day:%A}", downgraded=f"{downgraded:%A}"
        )
        times = sorted(_some_time(day, chance) for _ in step.articles)
        for published, (title, lead) in zip(times, step.articles, strict=True):
            paragraphs = [say([phrase]) for phrase in (lead, *chance.sample(crisis.BACKGROUND, 4))]
            yield Story(published, "finance", (crisis.COUNTRY,), title, tuple(paragraphs))


def bank_news(world: World) -> Iterator[Story]:
    """Generate the articles on the invented banks, which ``stories`` does not include."""
    chance = random.Random(f"banks {world.seed}")
    attention = {code: bank.attention for code, bank in firms.BANKS.items()}
    for day in world.days:
        for _ in range(_ON_BANKS_PER_WEEKDAY if day.weekday() < 5 else _ON_BANKS_PER_WEEKEND_DAY):
            codes, theme = [], chance.choice(firms.THEMES)
            if chance.random() < _TIE_SHARE:
                tie, group = chance.choice(list(firms.PLANTED_TIES.items()))
                codes, theme = chance.sample(tie, 2), group.theme
            codes = _add_bystanders(codes, 2 + (chance.random() < 0.2), chance, attention)
            names = [firms.BANKS[code].name for code in codes]
            say = partial(_fill_phrase, chance=chance, theme=theme, names=listed(names[:2]))
            good = _is_good(theme, chance)
            parts = firms.GOOD if good else firms.BAD, firms.NEUTRAL
            about_each = [" ".join(say(part, name=name) for part in parts) for name in names]
            title = say(firms.GOOD_HEADLINES if good else firms.BAD_HEADLINES)
            yield Story(
                _some_time(day, chance), "finance", (), title, (say(firms.LEAD), *about_each)
            )


def _instalment(
    storyline: Storyline, opening: tuple[str, str], day: date, chance: random.Random
) -> Story:
    """Write a storyline's article: its headline and lead, then stock paragraphs on each country."""
    codes = list(storyline.pair)
    if storyline.kind == "round-ups":
        codes = chance.sample(
            _add_bystanders(codes, _ROUND_UP_COUNTRIES, chance), _ROUND_UP_COUNTRIES
        )
    everyone = listed([COUNTRIES[code].name for code in codes])
    title, lead = (_fill_phrase([phrase], chance, everyone=everyone) for phrase in opening)
    _, paragraphs = _write("finance", codes, storyline.theme, chance)
    return Story(_some_time(day, chance), "finance", tuple(codes), title, (lead, *paragraphs))


def _some_time(day: date, chance: random.Random) -> datetime:
    return datetime.combine(day, time(5), UTC) + timedelta(minutes=chance.randrange(16 * 60))


def _subject(world: World, day: date, chance: random.Random) -> tuple[Topic, list[str], str]:
    draw = chance.random()
    if draw < _FOREIGN_SHARE:
        return "foreign", [], ""
    if draw < _FOREIGN_SHARE + _SPORT_SHARE:
        # Always the same rivals, which creates a false tie unless sport is filtered out.
        return "sport", ["AT", "DK"], ""
    if draw < _FOREIGN_SHARE + _SPORT_SHARE + _TIE_SHARE:
        ties = [
            (bloc, tie) for bloc in world.blocs_on(day) for tie in combinations(bloc.members, 2)
        ]
        [(bloc, tie)] = chance.choices(ties, [bloc.strength for bloc, _ in ties])
        countries = _add_bystanders(chance.sample(tie, 2), 2 + (chance.random() < 0.2), chance)
        return "finance", countries, bloc.theme
    size = min(1 + int(chance.expovariate(0.6)), 9)
    return "finance", _add_bystanders([], size, chance), chance.choice(phrases.THEMES)


def _add_bystanders(
    codes: list[str], size: int, chance: random.Random, attention: Mapping[str, float] = _ATTENTION
) -> list[str]:
    while len(codes) < size:
        others = [code for code in attention if code not in codes]
        codes += chance.choices(others, [attention[code] for code in others])
    return codes


def _is_good(theme: str, chance: random.Random) -> bool:
    """Draw whether the news is good. Each theme leans one way, so that ties differ in tone."""
    return chance.random() < random.Random(theme).uniform(0.1, 0.9)


def _fill_phrase(choices: Sequence[str], chance: random.Random, **slots: str) -> str:
    """Pick one of these phrases, and fill in its choices, numbers and slots."""
    text = re.sub(r"\[(.*?)\]", lambda m: chance.choice(m[1].split("|")), chance.choice(choices))
    text = re.sub("#", lambda _: f"{chance.uniform(1.1, 9.9):.2f}", text).format(**slots)
    return text[0].upper() + text[1:]


def _write(
    topic: Topic, codes: list[str], theme: str, chance: random.Random
) -> tuple[str, list[str]]:
    countries = [COUNTRIES[code] for code in codes]
    names = " and ".join(country.name for country in countries[:2])
    say = partial(_fill_phrase, chance=chance, theme=theme, names=names)

    if topic == "foreign":
        paragraphs = [f"{say(phrases.FOREIGN)} {say(phrases.FOREIGN)}" for _ in range(3)]
        return say([phrases.FOREIGN_HEADLINE]), paragraphs

    def about_each(*sentences: Sequence[str]) -> list[str]:
        return [
            " ".join(
                say(part, name=country.name, adjective=country.adjective) for part in sentences
            )
            for country in countries
        ]

    if topic == "sport":
        return say([phrases.SPORT_HEADLINE]), about_each(*[phrases.SPORT] * 3)
    good = _is_good(theme, chance)
    paragraphs = about_each(phrases.GOOD if good else phrases.BAD, *[phrases.NEUTRAL] * 2)
    paragraphs += [say([phrase]) for phrase in phrases.CLOSING]
    return say(phrases.GOOD_HEADLINES if good else phrases.BAD_HEADLINES), paragraphs


def _write_in_language(
    desk: Desk, codes: list[str], chance: random.Random
) -> tuple[str, list[str]]:
    """Write a financial story in another language."""
    names = [desk.names[code] for code in codes]
    say = partial(_fill_phrase, chance=chance, names=desk.conjunction.join(names[:2]))
    good = chance.random() < 0.5
    parts = (desk.good if good else desk.bad, desk.neutral, desk.neutral)
    lead = [say([desk.lead])] if len(names) > 1 else []
    about_each = [desk.space.join(say(part, name=name) for part in parts) for name in names]
    title = say([desk.good_headline if good else desk.bad_headline])
    return title, [*lead, *about_each, say([desk.closing])]
