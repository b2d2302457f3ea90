"""Each country's series: its counts, its weighting by source, and the totals behind it."""

import csv
import io
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import select

import comention
from comention.errors import InputError
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.corpus.annotate import annotate
from comention.jobs.monitor.periods import period_of, whole_periods
from comention.jobs.monitor.series import series_rows
from comention.jobs.prices.imports import import_prices
from comention.jobs.results.export import COLUMNS
from comention.monitor.series import Measurer, Totals
from comention.ontology import load_ontology
from comention.prices.layouts.options import Options
from comention.store.corpus.documents import add_documents, withdraw_documents
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.entity_totals import recount_countries
from comention.store.corpus.tagged import Tagged, add_tagged
from comention.store.tables.counting import entity_totals
from comention.text.document import prepare
from comention.windows import Window
from tests.support import gdelt
from tests.support.articles import article, prose, store, stored
from tests.support.mentions import add_news
from tests.support.sample import with_analysis

OCTOBER = Window.parse("2012-10-01..2012-10-31")
MARKETS = (
    "Investors sold bonds and shares as the central bank raised interest rates to curb inflation."
)


def told(name, sentence, **details):
    return article(name, f"{sentence} {MARKETS} {MARKETS}\n\n{prose(name)}", **details)


@pytest.fixture
def news(workspace):
    """Four financial articles in October 2012, of which Portugal counts in two, and a match."""
    store(
        workspace,
        told("rescue", "Germany resists a bailout for Portugal. Portugal and Germany will meet."),
        told("exports", "Portugal sells cork, and profits improved in Portugal.", days=1),
        told("once", "Portugal is named once, and Peru too.", days=1),
        told("nobody", "Nothing else happened.", days=8),
        article("match", "Portugal beat Peru at football, and fans in Portugal sang.", days=8),
    )
    annotate(workspace)
    return workspace


def series(ws, by="month", span=OCTOBER, **options):
    rows = series_rows(ws, by, span, **options)
    return pd.DataFrame(rows, columns=COLUMNS["series"]).set_index(["entity", "date"])


def october(ws, code, **options):
    return series(ws, entities=[code], **options).iloc[0]


@pytest.mark.thorough
def test_a_months_figures_are_those_counted_by_hand(news):
    table = series(news).xs(date(2012, 10, 1), level="date")
    portugal, germany, tuvalu = (table.loc[code] for code in ("PT", "DE", "TV"))
    assert list(portugal[["documents", "all_documents", "stress_documents"]]) == [2, 4, 1]
    assert (portugal["attention"], portugal["stress"]) == (0.5, 0.25)
    assert portugal["stress_share"] == pytest.approx((1 + 0.5) / (2 + 10))
    assert portugal["few_documents"]
    assert (germany["documents"], germany["stress"]) == (1, 0)
    assert (tuvalu["documents"], tuvalu["attention"], tuvalu["all_documents"]) == (0, 0, 4)
    assert pd.isna(tuvalu["tone"])
    assert len(table) > 190


def test_days_add_up_to_weeks_and_a_day_without_news_has_no_share(news):
    days, weeks = (series(news, by, entities=["Portugal"]).loc["PT"] for by in ("day", "week"))
    assert len(days) == 31
    assert days["documents"].sum() == weeks["documents"].sum() == 2
    assert weeks.loc[date(2012, 10, 8), "attention"] == pytest.approx(2 / 3)
    assert days.loc[date(2012, 10, 11), "tone"] > 0
    assert pd.isna(days.loc[date(2012, 10, 2), "attention"])


@pytest.mark.thorough
def test_a_period_is_whole_whatever_days_were_asked_for(news):
    one_day = Window.parse("2012-10-10..2012-10-10")
    assert series(news, span=one_day).equals(series(news))


def test_a_change_of_the_rules_reaches_the_series(news):
    assert october(with_analysis(news, min_mentions=1), "PT")["documents"] == 3
    anything = october(with_analysis(news, min_mentions=2, finance_only=False), "PT")
    assert (anything["documents"], anything["all_documents"]) == (3, 5)


def test_a_topic_narrows_the_documents_and_their_base(news):
    rescues = "A bailout, a rescue fund and austerity may cut the budget deficit and public debt."
    store(news, told("topical", f"Portugal waits. Portugal hopes. {rescues}", days=2))
    annotate(news)
    found = october(news, "PT", topic="sovereign")
    assert (found["documents"], found["all_documents"], found["attention"]) == (1, 1, 1)


def test_the_totals_follow_every_change_of_a_document(news):
    def totals():
        with news.db.read() as connection:
            rows = connection.execute(select(entity_totals))
            return sorted(tuple(row) for row in rows if any(row[3:]))

    seen = [totals()]

    def check():
        kept = totals()
        with news.db.write(lock="documents") as connection:
            recount_countries(connection)
        assert kept == totals()
        assert kept != seen[-1]
        seen.append(kept)

    revised = told("rescue", "Spain fears a default. Spain denies it.", days=3)
    with news.db.write(lock="documents") as connection:
        add_documents(connection, [prepare(revised)], revised=True)
    check()
    annotate(news)
    check()
    earlier = revised.published - timedelta(days=5)
    store(
        news,
        replace(revised, url="https://b.example/1", address="b/1", source="b", published=earlier),
    )
    check()
    annotate(news, everything=True)
    check()
    exports = stored(news)["exports"]["id"]
    with news.db.write(lock="documents") as connection:
        withdraw_documents(connection, {exports: "It is a wall."})
    check()
    for code in ("PT", "ES"):  # the second replaces the first
        with news.db.write(lock="documents") as connection:
            add_tagged(connection, "tagger", [Tagged("1", earlier, {code: 2})])
        check()
    counts = "1,2012-10-03,ES,2\n1,2012-10-03,IT,1\n2,2012-10-03,ES,5\n2,2012-10-03,imf,3\n"
    (file := news.home.root / "counts.csv").write_text(f"document,date,entity,mentions\n{counts}")
    import_mentions(news, file)
    check()


def test_imported_mentions_give_attention_alone(workspace):
    add_news(workspace, date(2012, 10, 1), date(2012, 10, 31))
    for code, attention in (("ES", 1), ("PT", 0)):
        found = october(workspace, code)
        assert found["attention"] == attention
        assert found[["tone", "stress_documents", "stress", "stress_share"]].isna().all()


def test_imported_mentions_do_not_dilute_the_stress_of_texts(news):
    add_news(news, date(2012, 10, 1), date(2012, 10, 31))
    found = october(news, "PT")
    assert (found["all_documents"], found["stress"]) == (35, 0.25)


def test_gdelts_rows_are_read_by_their_titles_and_themes(ws):
    both, stamp = gdelt.countries("DE", "GH"), "20121010120000"
    crisis = ("ECON_DEBT", "ECON_INFLATION", "EPU_CATS_SOVEREIGN_DEBT_CURRENCY_CRISES")
    rows = (
        gdelt.row(1, stamp=stamp, places=both, title="Germany resists a bailout for Ghana"),
        gdelt.row(2, stamp=stamp, places=both, title="Ghana meets its lenders", themes=crisis),
        gdelt.row(3, stamp=stamp, places=both, title="Ghana sells more cocoa to Germany"),
    )
    (file := ws.home.root / "20121010120000.gkg.csv").write_text(gdelt.lines(*rows))
    import_documents(ws, file)
    ghana, germany = october(ws, "GH"), october(ws, "DE")
    assert list(ghana[["documents", "stress_documents", "from_titles"]]) == [3, 2, 3]
    assert (germany["documents"], germany["stress_documents"]) == (3, 0)


@pytest.mark.thorough
def test_the_quote_is_the_periods_last_live_one(news):
    days = pd.bdate_range("2012-09-03", "2012-10-31")
    moving = 300.0 + np.arange(len(days))
    frozen = np.minimum(moving, 310)
    file = news.home.root / "cds.csv"
    pd.DataFrame({"date": days, "PT": moving, "GR": frozen}).to_csv(file, index=False)
    import_prices(news, file)
    pd.DataFrame({"date": days, "PT": moving + 50, "PE": moving - 100}).to_csv(file, index=False)
    import_prices(news, file, Options(instrument="bond-spread", source="bonds"))
    table = series(news).xs(date(2012, 10, 1), level="date")
    assert list(table.loc["PT", ["quote", "instrument"]]) == [moving[-1], "cds"]
    assert list(table.loc["PE", ["quote", "instrument"]]) == [moving[-1] - 100, "bond-spread"]
    assert table.loc[["GR", "DE"], "quote"].isna().all()


def test_the_default_periods_are_whole_and_end_with_the_newest_news(ws):
    assert whole_periods(ws, "month") == []
    add_news(ws, date(2012, 9, 3), date(2012, 11, 20))  # September began with a weekend
    with ws.db.write(lock="documents") as connection:
        save_ontology(connection, load_ontology())
        add_tagged(connection, "typo", [Tagged("1", datetime(2102, 1, 1, tzinfo=UTC), {"ES": 2})])
    assert [each.start.month for each in whole_periods(ws, "month")] == [9, 10]
    assert str(period_of(ws)) == "2012-10-22..2012-11-20"
    assert str(period_of(ws, first=date(2012, 11, 1))) == "2012-11-01..2012-11-20"
    assert str(period_of(ws, last=date(2012, 9, 30))) == "2012-09-01..2012-09-30"
    with pytest.raises(InputError, match="ends before it begins"):
        period_of(ws, first=date(2012, 11, 2), last=date(2012, 11, 1))
    with pytest.raises(InputError, match="either --window, or --from"):
        period_of(ws, OCTOBER, first=date(2012, 11, 2))


@pytest.mark.thorough
def test_the_command_and_the_front_door_give_the_same_rows(ws, request):
    command = request.getfixturevalue("comention")
    add_news(ws, date(2012, 10, 1), date(2012, 10, 31))
    days = "--from", "2012-10-08", "--to", "2012-10-21"
    printed = command("export", "series", "--by", "week", "--entity", "spain", *days).stdout
    rows = list(csv.DictReader(io.StringIO(printed)))
    frame = comention.open_home().series("week", entities="ES", window="2012-10-08..2012-10-21")
    assert (
        [row["date"] for row in rows]
        == list(map(str, frame["date"]))
        == ["2012-10-08", "2012-10-15"]
    )
    assert [int(row["documents"]) for row in rows] == list(frame["documents"]) == [7, 7]
    assert (
        "--by and --entity are for series"
        in command("export", "links", "--by", "day", fails=True).stderr
    )
    assert "Atlantis" in command("export", "series", "--entity", "Atlantis", fails=True).stderr


MONTHS = [range(first, first + 30) for first in range(0, 180, 30)]


def measured(*sources):
    """Each source is its documents a day, the share that names the country, and that with stress.

    Each may be one number or one for each month. The tone is minus the share with stress.
    """
    chance, everything, own = np.random.default_rng(1), [], []
    for number, source in enumerate(sources):
        volume, named, stressed = (np.broadcast_to(each, 6).repeat(30) for each in source)
        documents = chance.binomial(volume, named)
        stress, nothing = chance.binomial(documents, stressed), np.zeros(180, int)
        key = nothing + number, np.arange(180)
        everything.append([*key, volume, volume, nothing, nothing, nothing, nothing])
        own.append([*key, documents, documents, stress, nothing, documents, -stress])
    everything, own = (Totals(*np.hstack(rows)) for rows in (everything, own))
    return pd.DataFrame(Measurer(everything, everything, MONTHS).figures(own, own))


WIRE = 400, 0.1, 0.3


@pytest.mark.parametrize(
    "volume",
    [[0, 0, 0, 0, 800, 800], [800, 800, 800, 0, 0, 0], [40, 40, 40, 800, 800, 800]],
    ids=["comes", "goes", "grows"],
)
def test_a_source_with_other_favourites_is_no_news_when_it(volume):
    found = measured(WIRE, (volume, 0.7, 0.8))
    plain = found["documents"] / found["all_documents"]
    assert plain.max() > 3 * plain.min()
    for measure in ("attention", "stress", "stress_share", "tone"):
        assert found[measure].to_numpy() == pytest.approx(found[measure].mean(), rel=0.12), measure


def test_a_new_source_leaves_the_past_nearly_as_it_was_and_real_news_shows():
    rising = [0.1, 0.1, 0.1, 0.1, 0.1, 0.3]
    found = measured((400, rising, 0.3), ([0, 0, 0, 0, 800, 800], np.multiply(rising, 2), 0.3))
    assert found["attention"].to_numpy() == pytest.approx(rising, rel=0.1)


def test_sources_that_never_overlap_keep_their_plain_shares():
    found = measured(([400] * 3 + [0] * 3, 0.1, 0.3), ([0] * 3 + [100] * 3, 0.5, 0.3))
    plain = found["documents"] / found["all_documents"]
    assert found["attention"].to_numpy() == pytest.approx(plain.to_numpy())
