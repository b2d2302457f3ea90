"""Small made-up articles, and storing them."""

import random
from datetime import UTC, datetime, timedelta

from comention.store.corpus.documents import add_documents
from comention.store.exports import DOCUMENT_COLUMNS, document_rows
from comention.text.document import Draft, prepare

NOON = datetime(2012, 10, 10, 12, tzinfo=UTC)

_VOCABULARY = """
    the a of in and to with after before while people village river morning evening garden house
    walked talked opened closed visited watched carried found old young quiet small large green
    teacher farmer neighbour children road bridge market window table letter story music winter
"""


def prose(seed, words=120):
    """English words in random order, in paragraphs of thirty."""
    chosen = random.Random(seed).choices(_VOCABULARY.split(), k=words)
    lines = (" ".join(chosen[start : start + 30]) for start in range(0, words, 30))
    return "\n\n".join(f"{line.capitalize()}." for line in lines)


def article(name, text=None, title="", *, days=0, source="wire.example", **details):
    url = f"https://{source}/{name}"
    published = NOON + timedelta(days=days)
    return Draft(
        url, url, title, prose(name) if text is None else text, source, published, **details
    )


def store(ws, *drafts):
    with ws.db.write(lock="documents") as connection:
        return add_documents(connection, [prepare(draft) for draft in drafts])


def stored(ws):
    """Each document by the last part of its address."""
    with ws.db.read() as connection:
        rows = [dict(zip(DOCUMENT_COLUMNS, row, strict=True)) for row in document_rows(connection)]
    return {(row["url"] or row["reference"]).rpartition("/")[2]: row for row in rows}


def originals(ws):
    """The name of each duplicate, and of the document that is kept for it."""
    rows = stored(ws)
    names = {row["id"]: name for name, row in rows.items()}
    return {name: names[row["duplicate_of"]] for name, row in rows.items() if row["duplicate_of"]}
