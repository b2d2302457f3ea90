from dataclasses import replace

import pytest

from comention.errors import InputError
from comention.jobs.corpus.annotate import annotate
from comention.jobs.corpus.search import search
from comention.store.corpus.addresses import add_alias, known_addresses
from comention.store.corpus.documents import add_documents, mark_failed, reserve, withdraw_documents
from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.languages import count_languages
from comention.store.corpus.tagged import Tagged, add_tagged, holds_gdelt
from comention.store.corpus.totals import last_arrival, newest_article, source_counts, status_counts
from comention.store.tables.annotations import mentions
from comention.text.document import MAX_CHARACTERS, prepare
from comention.windows import Window
from tests.support.articles import NOON, article, originals, prose, store, stored


def reserved(ws, *names):
    with ws.db.write(lock="documents") as connection:
        return reserve(connection, [article(name, "", "Soon") for name in names])


def counts(ws):
    with ws.db.read() as connection:
        return status_counts(connection)


def test_a_known_address_changes_nothing(workspace):
    first = store(workspace, article("a", title="Old"), article("a", prose(1), title="Twice"))
    again = store(workspace, article("a", prose(2), title="New"))
    assert [*first, *again] == [(1, "kept", None, True), *[(1, "kept", None, False)] * 2]
    assert stored(workspace)["a"]["title"] == "Old"
    assert counts(workspace) == {"kept": 1}


def test_pending_and_failed_rows_are_completed_under_their_ids(workspace):
    a, b, repeated = reserved(workspace, "a", "b", "a")
    assert (a.new, b.new, repeated.new, repeated.id) == (True, True, False, a.id)
    with workspace.db.write(lock="documents") as connection:
        mark_failed(connection, b.id, "HTTP 500\0")
    assert counts(workspace) == {"failed": 1, "pending": 1}
    assert stored(workspace)["b"]["failure"] == "HTTP 500"

    outcomes = store(workspace, article("b", days=-3), article("c"), article("a"))
    assert [outcome.id for outcome in outcomes] == [b.id, 3, a.id]
    with workspace.db.write(lock="documents") as connection:
        mark_failed(connection, b.id, "too late")
    assert counts(workspace) == {"kept": 3}
    assert stored(workspace)["b"]["failure"] is None


def test_an_alias_and_its_canonical_address_are_one_article(workspace):
    reserved(workspace, "amp")
    (canonical, other) = store(workspace, article("a1"), article("other"))
    amp, print_, a1, finished = (article(name).url for name in ("amp", "print", "a1", "other"))
    with workspace.db.write(lock="documents") as connection:
        for alias in (amp, print_, finished, amp, a1):
            add_alias(connection, alias, a1)
        known = known_addresses(connection, [amp, print_, finished, "unknown"])
    assert {url: found.id for url, found in known.items()} == {
        amp: canonical.id,
        print_: canonical.id,
        finished: other.id,
    }
    assert set(stored(workspace)) == {"a1", "other"}
    assert counts(workspace) == {"kept": 2}


def test_other_languages_keep_their_text_and_are_left_out(workspace):
    german = "Die Bundesregierung will das Defizit im kommenden Jahr deutlich senken."
    store(workspace, article("de", german), article("later", german), article("en", "Rajoy quits."))
    assert counts(workspace) == {"kept": 1, "not_english": 1, "duplicate": 1}
    assert stored(workspace)["de"]["language"] == "de"
    with workspace.db.write(lock="documents") as connection:
        assert read_texts(connection, [1]) == {1: ("", german)}
        count_languages(connection, {"en": "", "de": ""})
    store(workspace, article("new", german.replace("senken", "erhöhen")))
    assert counts(workspace) == {"kept": 3, "duplicate": 1}


@pytest.mark.parametrize(
    "poorer",
    [
        article("a", prose(9, 60), text_origin="feed"),
        article("a", prose(9, 60), partial=True),
        article("a", f"{prose('a')[:200]}…"),
        article("a", "", "Only a headline"),
    ],
    ids=["summary", "teaser", "snippet", "title"],
)
def test_a_fuller_text_replaces_a_poorer_one_and_never_the_reverse(workspace, poorer):
    outcomes = [store(workspace, draft)[0] for draft in (poorer, article("a"), poorer)]
    assert outcomes == [(1, "kept", None, True)] * 2 + [(1, "kept", None, False)]
    with workspace.db.read() as connection:
        assert read_texts(connection, [1]) == {1: ("", prose("a"))}
    assert counts(workspace) == {"kept": 1}


def test_a_revised_story_leaves_its_old_copies_words_and_mentions_behind(workspace):
    old, new = f"Spain waits. {prose('old')}", f"Italy acts. {prose('new')}"
    store(workspace, *(article(name, old, days=day) for day, name in enumerate("abc")))
    store(workspace, article("d", new, days=5))
    annotate(workspace, workers=1)
    for is_new in (True, False):
        with workspace.db.write(lock="documents") as connection:
            (outcome,) = add_documents(connection, [prepare(article("a", new))], revised=True)
        assert outcome.new == is_new
    store(workspace, article("e", old, days=9))
    assert originals(workspace) == {"c": "b", "e": "b", "d": "a"}
    assert counts(workspace) == {"kept": 2, "duplicate": 3}
    annotate(workspace, workers=1)
    assert len(search(workspace, "waits")) == len(search(workspace, "", entities=["Spain"])) == 1


def test_a_copy_takes_the_place_of_a_withdrawn_text(workspace):
    store(workspace, *(article(name, prose(1), days=day) for day, name in enumerate("abc")))
    with workspace.db.write(lock="documents") as connection:
        withdraw_documents(connection, {1: "a section's front page"})
        assert read_texts(connection, [1]) == {}
    assert originals(workspace) == {"c": "b"}
    assert counts(workspace) == {"kept": 1, "duplicate": 1, "failed": 1}


def test_a_text_replaces_the_row_of_gdelt_and_beats_its_copies(workspace):
    rows = [
        Tagged(name, NOON, {"ES": 2}, draft.url, draft.address, language="en", copy_keys=[key])
        for name, key in {"a": 1, "b": 1, "c": 1, "amp": 2}.items()
        for draft in [article(name)]
    ]
    with workspace.db.write(lock="documents") as connection:
        add_tagged(connection, "gdelt", rows, "gdelt")
    assert reserved(workspace, "b")[0].new
    store(workspace, article("b", days=1))
    with workspace.db.write(lock="documents") as connection:
        add_alias(connection, article("amp").address, article("b").address)
        assert add_tagged(connection, "gdelt", rows, "gdelt") == (0, 0)
        assert not holds_gdelt(connection)
        assert not connection.execute(mentions.select()).all()
    assert originals(workspace) == {"a": "b", "c": "b", "amp": "b"}
    assert not reserved(workspace, "b")[0].new


def test_a_row_of_gdelt_replaces_a_failed_download(workspace):
    (pending,) = reserved(workspace, "a")
    row = Tagged("1", NOON, {"ES": 2}, article("a").url, article("a").address)
    with workspace.db.write(lock="documents") as connection:
        mark_failed(connection, pending.id, "HTTP 403")
        add_tagged(connection, "gdelt", [row], "gdelt")
    assert (counts(workspace), stored(workspace)["a"]["failure"]) == ({"kept": 1}, None)


def test_odd_characters_and_lengths_are_stored(workspace):
    odd = "a\0b \ud800 \ufffe \U0001fffe \x1b[31m \x9b 😀 e\u0301"
    long = "".join(prose(seed).replace(" ", "") for seed in range(20))
    draft = article("odd", f"{prose(1)} {odd} {long}", title=f"The end\r\nof {odd}")
    store(workspace, replace(draft, address=odd + long, source=odd + long, url=f"{odd}/odd"))
    assert stored(workspace)["odd"]["title"] == "The end of ab [31m 😀 é"


@pytest.mark.parametrize(
    ("text", "reason"),
    [(" \n… \0", "no words"), ("a" * (MAX_CHARACTERS + 1), "1,000,000")],
    ids=["empty", "huge"],
)
def test_empty_and_huge_texts_are_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        prepare(article("a", text))


def test_summaries_count_kept_documents(workspace):
    with workspace.db.read() as connection:
        assert (newest_article(connection), last_arrival(connection)) == (None, None)
    store(
        workspace,
        article("a"),
        article("b", days=-1, source="z.example"),
        article("c", days=-2, source="z.example"),
        article("copy", prose("a"), days=1),
        article("old", days=-300),
    )
    with workspace.db.read() as connection:
        sources = source_counts(connection, Window.parse("2012-10"))
        assert list(sources.items()) == [("z.example", 2), ("wire.example", 1)]
        assert newest_article(connection) == NOON
        assert last_arrival(connection) > NOON
