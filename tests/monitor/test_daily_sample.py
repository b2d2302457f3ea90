"""The crisis that is planted in the sample."""

from datetime import date, timedelta

import pytest

from comention.sample import crisis, market
from comention.sample.stories import crisis_news
from comention.sample.world import World
from tests.support.sample import WORLD


@pytest.mark.parametrize("today", [date(2024, 1, 1), date(2024, 3, 3), date(2024, 7, 31)])
def test_the_crisis_is_recent_has_a_history_and_touches_no_planted_tie(today):
    world = World(today)
    days = sorted(story.published.date() for story in crisis_news(world))
    assert world.days[0] + timedelta(weeks=8) < days[0] > today - timedelta(days=30)
    assert days[-1] == world.days[-1]
    assert not any(crisis.COUNTRY in tie for tie in world.planted_ties(world.window))


def test_the_spread_rises_with_the_crisis():
    spread = {day: bp for day, country, bp in market.quotes(WORLD) if country == crisis.COUNTRY}
    before = spread[date(2024, 6, 28)]
    assert spread[crisis.planted_events(WORLD)["downgrade"]] > 1.3 * before
    assert spread[WORLD.days[-1]] > 1.5 * before
