"""Programs that use the fields which the first release's types had, under the paths of then."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from comention.acquire.feeds.articles import Article
from comention.acquire.opening import open_input
from comention.acquire.web.sites import Deadline
from comention.jobs.feeds.rounds import Round, SharedLedger
from comention.store.corpus.documents import add_documents
from comention.store.feeds.downloads import Download, queue_articles, stored_texts
from comention.store.feeds.pages import load_pages
from comention.text.document import Draft, prepare
from comention.text.html.url_tree import SiteTemplate
from tests.support import gdelt

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

NOW = datetime(2020, 3, 18, 10, 45, tzinfo=UTC)
DRAFT = Draft("https://a.example/1", "a.example/1", "Debt", "Spain borrows.", "a.example", NOW)


def test_an_attempt_takes_a_draft_and_is_stored(ws):
    from comention.jobs.fetch_results import Attempt, store_attempts

    article = Article(replace(DRAFT, text=""), DRAFT.url, "", "")
    with ws.db.write(lock="documents") as connection:
        queue_articles(connection, [article])
    download = Download(1, article, NOW, 0)
    attempt = Attempt(download, html=b"page", draft=DRAFT)
    attempt = replace(attempt, draft=None, prepared=prepare(attempt.draft))
    assert attempt == Attempt(download, None, None, b"page", None, None, prepare(DRAFT))

    deadline = Deadline(60)
    round_ = Round(ws, NOW, False, deadline, SharedLedger(ws, deadline), None, None)
    store_attempts(round_, [attempt], "a.example", SiteTemplate())
    with ws.db.read() as connection:
        assert stored_texts(connection, [1])[1].text == "Spain borrows."


def test_a_raw_page_has_four_fields_and_the_first_one_is_kept(ws):
    from comention.store.pages import RawPage, keep_pages

    with ws.db.write(lock="documents") as connection:
        [stored] = add_documents(connection, [prepare(DRAFT)])
        page = RawPage(stored.id, NOW, "utf-8", b"first")
        keep_pages(connection, [page, page._replace(html=b"second")])
        keep_pages(connection, [page._replace(html=b"third")])
        document, fetched, charset, html = page
        kept = load_pages(connection, [document])[document]
    assert kept == (document, fetched, charset, html, None)


def test_a_row_of_gdelt_unpacks_into_nine_fields(tmp_path):
    from comention.acquire.gdelt import GkgRecord, read_gkg

    path = tmp_path / "rows.gkg.csv"
    path.write_text(gdelt.lines(gdelt.row(title="Debt", places=[(1, "Spain", "SP")]), ["short"]))
    with open_input(path) as file:
        record, bad = read_gkg(file)
    line, _id, published, _site, _url, title, countries, financial, sentiment = record
    assert (line, published, title, countries) == (1, NOW, "Debt", {"SP": 1})
    assert (financial, sentiment) == (True, -0.5)
    assert isinstance(record, GkgRecord)
    assert not isinstance(bad, GkgRecord)
