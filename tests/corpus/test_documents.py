from dataclasses import replace

import pytest

from comention.errors import InputError
from comention.store.corpus.addresses import add_alias, known_addresses
from comention.store.corpus.documents import mark_failed, reserve
from comention.store.corpus.totals import last_arrival, newest_article, source_counts, status_counts
from comention.text.document import MAX_CHARACTERS, prepare
from comention.windows import Window
from tests.support.articles import NOON, article, prose, store, stored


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


def test_other_languages_are_recorded_and_left_out(workspace):
    german = "Die Bundesregierung will das Defizit im kommenden Jahr deutlich senken."
    store(
        workspace, article("de", german), article("copy", german), article("en", "Rajoy resigns.")
    )
    assert counts(workspace) == {"kept": 1, "not_english": 2}
    assert stored(workspace)["de"]["language"] == "de"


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
