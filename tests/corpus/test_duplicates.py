import random
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import func, select

from comention.jobs.workspace import Workspace
from comention.store.corpus import duplicates
from comention.store.corpus.totals import status_counts
from comention.store.tables.documents import signatures
from comention.text.duplicates import Wording, are_copies, signature_of
from tests.support import copies
from tests.support.articles import article, originals, prose, store

STORY = prose("story", 150)
DISCLAIMER = prose("disclaimer", 180)
RATING = (
    "{0} had its credit rating lowered to {1} by the agency on Tuesday, which cited a weak economy"
    " and a rising burden of debt. The outlook remains negative, the agency said in a statement,"
    " and a further review will follow within three months. Officials in {0} declined to comment."
)
DIVIDEND = "Qtly div 10 cts vs 10 cts prior\n\nPay April 15\n\nRecord March 31"


def grouped(one, other):
    first, second = signature_of(*one), signature_of(*other)
    candidates = set(first.bands) & set(second.bands)
    similar = candidates and are_copies(Wording(one[1]), Wording(other[1]))
    return first.exact == second.exact or bool(similar)


@pytest.mark.parametrize(
    "copy",
    [
        STORY.upper(),
        STORY.replace("\n\n", " ").replace(".", " !"),
        f"By Staff Writer\n\n{STORY[: len(STORY) * 9 // 10]}",
        f"MADRID, June 5 (Wire) - {STORY[:-53]}\n\nReporting by Madrid; editing by Desk",
        STORY.replace("village", "town", 2),
        f"{STORY}\n\n{prose('update', 60)}",
    ],
    ids=["capitals", "punctuation", "byline and cut", "dateline and credit", "edited", "updated"],
)
def test_copies(copy):
    assert grouped(("Old headline", STORY), ("New headline", copy))


def test_two_copies_with_their_own_credits_match_each_other():
    short = prose("short", 60)
    one = f"By First Writer\n\nLONDON (Wire) — {short}\n\nCopyright 2012 First Paper"
    other = f"By Second Author\n\nPARIS, June 5 (Agency) - {short}\n\nAll Rights Reserved"
    assert grouped(("", one), ("", other))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (RATING.format("Spain", "BBB"), RATING.format("Italy", "BBB")),
        (RATING.format("Spain", "BBB"), RATING.format("Spain", "CCC")),
        (f"{prose(1, 30)}\n\n{DISCLAIMER}", f"{prose(2, 30)}\n\n{DISCLAIMER}"),
        (f"{DISCLAIMER}\n\n{prose(1, 30)}", f"{DISCLAIMER}\n\n{prose(2, 30)}"),
        (f"Spain sells bonds.\n\n{DISCLAIMER}", f"Moody's cuts Italy.\n\n{DISCLAIMER}"),
        (prose(1, 30), f"{prose(1, 30)}\n\n{prose(2)}"),
        (DIVIDEND, DIVIDEND),
        ("", ""),
    ],
    ids=["country", "figure", "footer", "header", "flash", "quoted", "short", "no text"],
)
def test_different_stories(one, other):
    assert not grouped(("Acme Corp", one), ("Zenith Inc", other))


def test_a_short_item_is_a_copy_when_its_title_is_too():
    assert grouped(("ACME CORP", DIVIDEND), ("Acme Corp.", DIVIDEND))


@given(st.integers(0, 80), st.integers(60, 150), st.integers(0, 150), st.text(max_size=20))
def test_being_copies_is_mutual(start, length, place, inserted):
    words = STORY.split(" ")[start // 4 : start + length]
    words.insert(place, inserted)
    one, other = Wording(STORY), Wording(" ".join(words))
    assert are_copies(one, other) == are_copies(other, one)


def test_the_stored_signature_never_changes():
    signature = signature_of("", RATING.format("Spain", "BBB"))
    assert (signature.exact, signature.bands[0], signature.bands[-1]) == (
        364484505848805464,
        -7642032452856122817,
        1754874510740665149,
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_same_copy_is_kept_in_any_order_of_arrival(workspace, seed):
    parts = prose("long", 300).split("\n\n")
    drafts = [
        # The first and the last are too far apart to match: the middle one joins their groups.
        article("first", "\n\n".join(parts[:7]), days=1),
        article("first-again", "\n\n".join(parts[:7]), days=2),
        article("middle", "\n\n".join(parts), days=3),
        article("last", "\n\n".join(parts[3:]), days=-1),
        article("last-again", "\n\n".join(parts[3:]), days=4),
        article("teaser", STORY[:-100], days=-5, partial=True),
        article("b-whole", STORY),
        article("a-whole", STORY),
        article("a-cut", STORY[:-100]),
        article("alone"),
    ]
    chance = random.Random(seed)
    chance.shuffle(drafts)
    size = (1, 1, 3, 10)[seed]
    for start in range(0, len(drafts), size):
        store(workspace, *drafts[start : start + size])
    assert originals(workspace) == {
        **dict.fromkeys(["first", "first-again", "middle", "last-again"], "last"),
        **dict.fromkeys(["teaser", "b-whole", "a-cut"], "a-whole"),
    }
    with workspace.db.read() as connection:
        assert status_counts(connection) == {"kept": 3, "duplicate": 7}


def test_boilerplate_neither_merges_stories_nor_lengthens_lookups(workspace, monkeypatch):
    stories = [article(f"s{n}", f"{prose(n, 90)}\n\n{DISCLAIMER}") for n in range(300)]
    store(workspace, *stories)
    with workspace.db.read() as connection:
        sizes = connection.scalars(
            select(func.count(signatures.c.document)).group_by(signatures.c.hash)
        )
        assert max(sizes) == 4

    compared = []
    monkeypatch.setattr(
        duplicates, "are_copies", lambda *pair: compared.append(1) or are_copies(*pair)
    )
    late = stories[-1]
    store(workspace, replace(late, url="x/copy", address="copy", text=late.text[:-100]))
    assert originals(workspace) == {"copy": "s299"}
    assert 1 <= len(compared) <= 32


def test_a_story_with_many_copies_is_one_group(workspace):
    drafts = [article(f"c{n}", f"{STORY} Item {n}", days=-n) for n in range(30)]
    for start in range(0, 30, 5):
        store(workspace, *drafts[start : start + 5])
    assert originals(workspace) == {f"c{n}": "c29" for n in range(29)}


def test_copies_of_real_articles_are_caught_and_distinct_ones_stay_apart(data):
    with Workspace.open() as ws:
        caught, merged = copies.measure(ws, copies.reuters(data)[:3000], min_words=30)
    assert caught >= 0.98  # measured: 0.998
    assert merged < 0.002  # measured: 0
