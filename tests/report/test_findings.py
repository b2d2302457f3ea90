"""The words follow the numbers."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from comention.jobs.results.report import gather
from comention.prices.flags import Flag
from comention.report.findings import cautions, findings, headline
from comention.report.overview import Overview
from comention.report.ties import moved, spreads
from comention.report.verdicts import in_short
from comention.store.results.networks import load_result
from comention.windows import Window

pytestmark = pytest.mark.xdist_group("reference")  # which is then built once


@pytest.fixture(scope="module")
def content(reference):
    with reference.db.read() as connection:
        result = load_result(connection, Window.parse("2012-10"))
    return gather(reference, result)


def with_record(content, **changes):
    return replace(
        content, result=replace(content.result, record=replace(content.record, **changes))
    )


@pytest.mark.parametrize(
    ("p", "regional_p", "short", "long"),
    [
        (0.0001, 0.001, "agree beyond geography", "That is more than geography explains"),
        (
            0.0001,
            0.03,
            "perhaps beyond geography",
            "weak evidence that this is more than geography",
        ),
        (0.0001, 0.3, "geography may explain it", "Geography may explain that"),
        (0.03, 0.3, "weak evidence that news and market agree", "There is weak evidence"),
        (0.05, 0.001, "no more than chance", "no more than chance could explain"),
    ],
)
@pytest.mark.thorough
def test_the_verdict_is_as_strong_as_its_evidence(content, p, regional_p, short, long):
    precision = content.result.precision.assign(
        precision=0.24, precision_p=p, precision_p_within_regions=regional_p
    )
    changed = replace(content, result=replace(content.result, precision=precision))
    text = " ".join(findings(changed))
    assert in_short(changed).endswith(short)
    assert long in text and "12 are also among the 50" in text
    assert ("geography" in text.lower()) == (p < 0.05)


@pytest.mark.thorough
def test_a_tie_that_drifts_across_the_threshold_is_no_news(content):
    drifted = {tie.name for tie in content.changed("vanished")}
    drifted -= {change.name for change in content.tested_changes}
    assert drifted
    assert not any(name in sentence for name in drifted for sentence in findings(content))


def test_without_stories_or_a_tie_that_grew_the_largest_move_leads(content):
    assert {change.change for change in content.solid_changes} == {"faded"}
    assert headline(content).startswith("Argentina’s CDS spread rose by ")
    steady = replace(content, overview=Overview())
    assert headline(steady) == "No solid tie grew in October; Spain–Italy is the strongest tie"
    steady = replace(steady, tested_changes=[])
    untested = replace(steady, result=replace(content.result, changes=content.result.changes[:0]))
    assert headline(untested).startswith("Spain–Italy is the strongest tie; news and market")
    assert "Changes could not be tested" in next(findings(untested))


@pytest.mark.parametrize(
    ("changes", "caution"),
    [
        ({"news_coverage": 0.799}, "partial: it has news on 79% of its days"),
        ({"documents": 40}, "The evidence is weak: it rests on 40 articles"),
        ({"overrides": {"min_days": 9}}, "other thresholds than your settings: min_days = 9"),
        (
            {"revised": True, "revision": "its method has changed"},
            "revised: its method has changed",
        ),
    ],
)
def test_each_weakness_is_said(content, changes, caution):
    assert not list(cautions(content))
    (said,) = cautions(with_record(content, **changes))
    assert caution in said


def test_a_spread_says_what_its_change_rests_on():
    days = pd.bdate_range("2012-08-01", periods=30)
    series = {
        "ES": [100] + [110] * 20 + [150] * 9,
        "GR": [90] + [80] * 29,
        "IT": [200, 190, -1],
        "PT": [300],
    }
    rows = [(day, code, bp) for code in series for day, bp in zip(days, series[code], strict=False)]
    flags = [
        Flag(code, "vendor", days[1].date(), days[last].date(), "frozen", "")
        for code, last in (("ES", 20), ("GR", 29))
    ]
    found = spreads(pd.DataFrame(rows, columns=["date", "country", "spread_bp"]), flags)
    assert (found["ES"].level_bp, found["ES"].change_percent, found["ES"].quoted) == (150, 50, None)
    assert [code for code in found if found[code].frozen] == ["GR"]
    assert (found["IT"].change_bp, found["IT"].quoted) == (-10, (days[0].date(), days[1].date()))
    assert found["PT"].change_bp is None


def test_a_months_change_starts_from_the_close_before_and_a_yield_may_be_negative():
    rows = [("05-02", "DE", 30), ("05-31", "DE", -10), ("06-28", "DE", 5), ("05-31", "FR", 50)]
    quotes = pd.DataFrame(rows, columns=["date", "country", "spread_bp"])
    quotes["date"] = pd.to_datetime("2019-" + quotes["date"])
    found = spreads(quotes, [], since=date(2019, 6, 1), relative=False)
    assert {code: moved(spread) for code, spread in found.items()} == {"DE": "+15 bp"}
