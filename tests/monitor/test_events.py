"""Events from a home's stored news: each kind of input, and one event however often it is told."""

from datetime import timedelta

import pytest

from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.corpus.annotate import annotate
from comention.jobs.monitor import events as job
from comention.jobs.monitor.events import events
from comention.jobs.workspace import Workspace
from comention.windows import Window
from tests.support import gdelt
from tests.support.articles import NOON, article, prose, store, stored

DAY = NOON.date()


def days(first, last):
    return Window(DAY + timedelta(first), DAY + timedelta(last + 1))


def tell(ws, *news):
    """Store articles, each given as its day, its title and perhaps the start of a long text."""
    drafts = []
    for day, title, *lead in news:
        name = f"{day}-{len(drafts)}"
        drafts.append(article(name, "\n\n".join([*lead, prose(name + title)]), title, days=day))
    store(ws, *drafts)
    annotate(ws)


def listed(ws, period=None, **options):
    found = events(ws, period or days(-10, 200), **options)
    return [((event.date - DAY).days, event.entity, event.label) for event in found]


def test_an_event_has_its_passage_and_its_articles(workspace):
    sentence = "Moody's cut Peru's credit rating by two notches to Baa3."
    tell(
        workspace,
        (0, "Moody's cuts Peru"),
        (0, "Blow for Lima", f"LIMA (Wire) - {sentence} Bonds fell."),
        (1, "Minister shrugs off Moody's downgrade of Peru"),
        (1, "Fitch may cut Chile"),
    )
    (event,) = events(workspace, days(0, 0))
    assert event.as_json() == {
        "date": DAY.isoformat(),
        "entity": "PE",
        "kind": "downgrade",
        "by": "Moody's",
        "rating": "Baa3",
        "outlook": None,
        "label": "Downgrade by Moody's to Baa3",
        "documents": 3,
        "passage": sentence,
        "title": "Blow for Lima",
        "url": "https://wire.example/0-1",
    }
    rows = stored(workspace)
    assert event.articles == tuple(rows[name]["id"] for name in ("0-0", "0-1", "1-2"))


def test_an_event_is_the_same_in_every_period(ws):
    tell(
        ws,
        (0, "Fitch cuts Peru to BB"),
        (3, "Sol sinks after Fitch cuts Peru"),
        (20, "Funds flee as Fitch cuts Peru to BB"),
        (25, "Fitch cuts Peru to B"),
        (26, "Fitch cuts Peru's outlook to negative"),
        (26, "S&P cuts Peru"),
    )
    whole = events(ws, days(0, 40))
    assert listed(ws) == [
        (0, "PE", "Downgrade by Fitch to BB"),
        (25, "PE", "Downgrade by Fitch to B"),
        (26, "PE", "Downgrade by S&P"),
    ]
    for edge in (0, 2, 19, 25):
        assert events(ws, days(0, edge)) + events(ws, days(edge + 1, 40)) == whole


def test_a_second_cut_that_names_its_day_is_an_event(ws):
    weekday = f"{DAY + timedelta(8):%A}"
    tell(ws, (0, "Fitch cuts Peru"), (9, "Sol sinks", f"Fitch cut Peru again on {weekday}."))
    assert [day for day, *_ in listed(ws)] == [0, 8]
    assert [day for day, *_ in listed(ws, days(8, 8))] == [8]


def test_a_rescue_is_listed_once_until_it_is_requested_anew(ws):
    tell(
        ws,
        (0, "Malta requests EU bailout"),
        (2, "Malta asks IMF for a loan"),
        (10, "EU, IMF agree bailout for Malta"),
        (20, "IMF approves loan for Malta"),
        (35, "Malta requests second bailout"),
        (40, "Malta secures second EU bailout"),
    )
    assert listed(ws) == [
        (0, "MT", "Rescue requested from EU"),
        (10, "MT", "Rescue agreed with EU, IMF"),
        (35, "MT", "Rescue requested"),
        (40, "MT", "Rescue agreed with EU"),
    ]


def test_a_country_or_a_topic_narrows_the_list(workspace):
    tell(workspace, (0, "Fitch cuts Chile and Peru"), (1, "Russia agrees bailout for Belarus"))
    assert [code for _, code, _ in listed(workspace)] == ["CL", "PE", "BY"]
    assert listed(workspace, entity="PE") == [(0, "PE", "Downgrade by Fitch")]
    assert not listed(workspace, entity="RU")
    assert not listed(workspace, entity="imf")
    assert not listed(workspace, topic="energy")


def test_a_summary_needs_no_trigger(workspace):
    store(workspace, article("a", "Its debt is due.", "Malta Requests EU Financial Aid"))
    annotate(workspace)
    assert listed(workspace) == [(0, "MT", "Rescue requested from EU")]


def test_a_busy_day_is_read_by_its_titles(workspace, monkeypatch):
    sentence = "Fitch lowered Peru's rating to BB."
    tell(workspace, *[(0, "Fitch cuts Peru", sentence)] * 6, (0, "Sol sinks", sentence))
    assert events(workspace, days(0, 0))[0].documents == 7
    monkeypatch.setattr(job, "_MANY", 5)
    (event,) = events(workspace, days(0, 0))
    assert (event.documents, event.rating, event.passage) == (6, "BB", sentence)


def test_gdelts_rows_are_read_by_their_titles(workspace, tmp_path):
    stamp, places = f"{NOON:%Y%m%d%H%M%S}", gdelt.countries("KE")
    rows = [
        gdelt.row(1, stamp=stamp, title="S&P Downgrades Kenya To B-", places=places),
        gdelt.row(2, stamp=stamp, title="Moody's Downgrades Kenyan Banks", places=places),
        gdelt.row(3, stamp=stamp, title="", places=places),
    ]
    (path := tmp_path / f"{stamp}.gkg.csv").write_text(gdelt.lines(*rows))
    import_documents(workspace, path)
    (event,) = events(workspace, days(0, 0))
    assert (event.label, event.passage) == ("Downgrade by S&P to B-", "S&P Downgrades Kenya To B-")


@pytest.mark.parametrize("languages", ['["de"]', '["en", "de"]'])
def test_other_languages_and_imported_mentions_give_none(ws, tmp_path, languages):
    ws.home.settings_file.write_text(f"[analysis]\nlanguages = {languages}\n")
    text = "Die Agentur hat die Bonität von Peru gesenkt, weil die Schulden des Landes steigen."
    (path := tmp_path / "counts.csv").write_text(
        f"document,date,entity,mentions\n1,{DAY},PE,3\n1,{DAY},fitch,2\n"
    )
    with Workspace.open() as german:
        store(german, article("a", text, "Fitch cuts Peru"))
        import_mentions(german, path)
        annotate(german)
        assert stored(german)["a"]["status"] == "kept"
        assert not listed(german)


def test_a_users_rule_applies_without_annotating_again(ws):
    tell(ws, (0, "Fitch clobbers Peru"))
    assert not listed(ws)
    (ws.home.ontology / "mine.toml").write_text('[events.words]\ncuts = ["clobbers"]')
    assert listed(ws) == [(0, "PE", "Downgrade by Fitch")]
    assert annotate(ws).annotated == 0
