import pytest

from comention.compat.adapters.report import evidence_reader
from comention.store.corpus.tagged import Tagged, add_tagged
from comention.windows import Window
from tests.corpus.conftest import FOOTBALL, news  # noqa: F401
from tests.support.articles import NOON, article, stored

OCTOBER = Window.parse("2012-10")


def test_the_released_reader_still_gives_counts_tone_and_headlines(news):  # noqa: F811
    with news.db.write(lock="documents") as connection:
        add_tagged(connection, "tagger", [Tagged("no text", NOON, {"ES": 9, "IT": 9})])
    with news.db.read() as connection:
        financial = evidence_reader(connection, OCTOBER)("ES", "IT")
        everything = evidence_reader(connection, OCTOBER, finance_only=False)("IT", "ES")
        assert evidence_reader(connection, OCTOBER, min_mentions=3)("ES", "IT") == (1, None, [])
        assert evidence_reader(connection, OCTOBER)("ES", "XX") == (0, None, [])
        assert evidence_reader(connection, OCTOBER.shift(6))("ES", "IT") == (0, None, [])
    assert financial.documents == 2
    assert financial.tone == pytest.approx(stored(news)["crisis"]["sentiment"])
    assert {(headline.title, headline.url) for headline in everything.headlines} == {
        ("Spain and Italy under pressure", article("crisis").url),
        (FOOTBALL, article("football").url),
    }
