"""The report warns where long lists drive the paper's method, and explains an expected count."""

from dataclasses import fields

import pytest

from comention.jobs.archives.mentions import import_mentions
from comention.jobs.results.compute import compute
from comention.jobs.results.report import gather
from comention.networks import sample_mentions, two_valued
from comention.ontology import load_ontology
from comention.report.cautions import cautions
from comention.report.changes import Change
from comention.windows import Window
from tests.networks.trials import with_lists

OCTOBER = Window.parse("2012-10")


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("documents", "named", "days", "warning"),
    [
        (300, range(25, 50), 0, None),
        (300, range(25, 50), 1, "by 1 article naming 25 or more countries: without it,"),
        (3000, range(15), 1, None),
        (3000, range(35, 50), 31, "by 31 articles naming 15 or more countries: without them,"),
    ],
)
def test_long_lists_are_named_only_if_they_drive_the_papers_method(
    lasting_home, tmp_path, documents, named, days, warning
):
    with lasting_home() as ws:
        codes = sorted(load_ontology(ws.home.ontology).sovereigns)[:50]
        # As in real news, some countries are seldom named.
        truth = two_valued(50, 60, 30)
        truth.loc[truth["b"] >= "E25", "importance"] = 0.02
        news = sample_mentions(truth, documents, size=2, seed=1)
        dates = [f"2012-10-{day + 1:02}" for day in range(days)]
        news = with_lists(news, [f"E{number:02}" for number in named], dates)
        news["entity"] = [codes[int(name[1:])] for name in news["entity"]]
        news.to_csv(tmp_path / "mentions.csv", index=False)
        import_mentions(ws, tmp_path / "mentions.csv")
        said = [each for each in cautions(gather(ws, compute(ws, OCTOBER))) if "paper" in each]
    assert len(said) == bool(warning)
    assert all(warning in each for each in said)


@pytest.mark.parametrize(
    ("n_before", "expected", "sentence"),
    [
        (0, 0, ""),
        (122, 64, " The earlier rate would give about 64."),
        (122, 90, " The earlier rate would give about 62, or about 90 as there was more news."),
        (122, 40, " The earlier rate would give about 62, or about 40 as there was less news."),
    ],
)
def test_an_expected_count_far_from_the_daily_rate_is_explained(n_before, expected, sentence):
    blank = dict.fromkeys(field.name for field in fields(Change))
    change = Change(**blank | {"n_before": n_before, "expected": expected})
    assert change.at_earlier_rate(OCTOBER) == sentence
