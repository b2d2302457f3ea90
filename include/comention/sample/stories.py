"""The synthetic newsroom's stories: which countries each one names, and its text."""

import random
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from itertools import combinations
from typing import Literal

from comention.sample import phrases
from comention.sample.world import COUNTRIES, World

_PER_WEEKDAY, _PER_WEEKEND_DAY = 17, 8
_ON_A_TIE, _ON_SPORT, _FOREIGN = 0.36, 0.06, 0.03  # shares of all stories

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
    """Generate the world's articles, day by day. The same world gives the same ones."""
    chance = random.Random(f"news {world.seed}")
    for day in world.days:
        for _ in range(_PER_WEEKDAY if day.weekday() < 5 else _PER_WEEKEND_DAY):
            topic, countries, theme = _subject(world, day, chance)
            title, paragraphs = _write(topic, countries, theme, chance)
            morning = datetime.combine(day, time(5), UTC)
            published = morning + timedelta(minutes=chance.randrange(16 * 60))
            yield Story(published, topic, tuple(countries), title, tuple(paragraphs))


def _subject(world: World, day: date, chance: random.Random) -> tuple[Topic, list[str], str]:
    draw = chance.random()
    if draw < _FOREIGN:
        return "foreign", [], ""
    if draw < _FOREIGN + _ON_SPORT:
        # Always the same rivals: a false tie for anyone who forgets to filter by topic.
        return "sport", ["AT", "DK"], ""
    if draw < _FOREIGN + _ON_SPORT + _ON_A_TIE:
        ties = [
            (bloc, tie) for bloc in world.blocs_on(day) for tie in combinations(bloc.members, 2)
        ]
        [(bloc, tie)] = chance.choices(ties, [bloc.strength for bloc, _ in ties])
        countries = _add_bystanders(chance.sample(tie, 2), 2 + (chance.random() < 0.2), chance)
        return "finance", countries, bloc.theme
    size = min(1 + int(chance.expovariate(0.6)), 9)
    return "finance", _add_bystanders([], size, chance), chance.choice(phrases.THEMES)


def _add_bystanders(countries: list[str], size: int, chance: random.Random) -> list[str]:
    while len(countries) < size:
        others = [code for code in COUNTRIES if code not in countries]
        countries += chance.choices(others, [COUNTRIES[code].attention for code in others])
    return countries


def _write(
    topic: Topic, codes: list[str], theme: str, chance: random.Random
) -> tuple[str, list[str]]:
    countries = [COUNTRIES[code] for code in codes]
    names = " and ".join(country.name for country in countries[:2])

    def say(choices: Sequence[str], **slots: str) -> str:
        text = re.sub(
            r"\[(.*?)\]", lambda m: chance.choice(m[1].split("|")), chance.choice(choices)
        )
        text = re.sub("#", lambda _: f"{chance.uniform(1.1, 9.9):.2f}", text)
        text = text.format(theme=theme, names=names, **slots)
        return text[0].upper() + text[1:]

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
    # Each theme leans one way, so that ties differ in tone.
    good = chance.random() < random.Random(theme).uniform(0.1, 0.9)
    paragraphs = about_each(phrases.GOOD if good else phrases.BAD, *[phrases.NEUTRAL] * 2)
    paragraphs += [say([phrase]) for phrase in phrases.CLOSING]
    return say(phrases.GOOD_HEADLINES if good else phrases.BAD_HEADLINES), paragraphs
