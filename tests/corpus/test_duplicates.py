import gzip
import json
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


# A dateline, a byline, two countries, and a story with a place for either.
FOREIGN = {
    "de": (
        *("Berlin (dpa) - ", "Von Anna Weber", "Spanien", "Italien"),
        "{0} muss für neue Anleihen höhere Zinsen zahlen, weil die Anleger an den Plänen für den"
        " Haushalt zweifeln. Die Regierung will an ihrem Kurs festhalten und kündigte für den"
        " Herbst weitere Kürzungen an, über die das Parlament noch abstimmen muss.",
    ),
    "es": (
        *("Madrid, 5 jun (EFE).- ", "Por Ana García", "Perú", "Chile"),
        "{0} pagó más por su deuda en la subasta del martes, porque los inversores dudan de los"
        " planes presupuestarios. El Gobierno mantendrá su política y anunció para el otoño nuevos"
        " recortes, que el Parlamento todavía tiene que aprobar.",
    ),
    "it": (
        *("(ANSA) - ROMA, 05 GIU - ", "di Anna Rossi", "Spagna", "Grecia"),
        "La {0} paga di più per il suo debito, perché gli investitori dubitano dei piani di"
        " bilancio. Il governo manterrà la sua linea e ha annunciato per l'autunno nuovi tagli,"
        " che il parlamento deve ancora approvare dopo la pausa estiva.",
    ),
    "ru": (
        *("МОСКВА, 5 июн — РИА Новости. ", "Анна Иванова", "Испания", "Италия"),
        "{0} заплатит больше по новым облигациям, поскольку инвесторы сомневаются в планах по"
        " бюджету. Правительство сохранит свой курс и объявило о новых сокращениях расходов,"
        " которые осенью ещё должен будет утвердить парламент страны.",
    ),
    "zh": (
        *("新华社北京6月5日电（记者王芳）", "本报记者 李明", "西班牙", "意大利"),
        "{0}周二发行的新国债利率明显上升，原因是投资者对其预算计划存有疑虑。该国政府表示将坚持现行政策，"
        "并宣布秋季进一步削减开支，有关方案仍需议会表决通过。",
    ),
}


@pytest.mark.parametrize("language", FOREIGN)
def test_copies_and_look_alikes_in_other_languages(language):
    dateline, byline, one, other, story = FOREIGN[language]
    original = ("", dateline + story.format(one))
    assert grouped(original, ("", f"{byline}\n\n{story.format(one)[:-8]}"))
    assert not grouped(original, ("", dateline + story.format(other)))


def test_chinese_words_in_an_english_text_leave_its_signature_as_it_was():
    assert signature_of("", f"{STORY} 中国人民银行").words == 151


@pytest.mark.thorough
def test_copies_of_real_texts_in_eight_languages(data):
    with gzip.open(next(data.rglob("parallel.jsonl.gz"))) as lines:
        rows = [row for row in map(json.loads, lines) if len(row["text"].encode()) > 250]
    for language in ("de", "es", "fr", "it", "pt", "ru", "tr", "zh"):
        texts = [row["text"] for row in rows if row["language"] == language][1:80:2]
        drafts = [article(f"{language}{number}", text) for number, text in enumerate(texts)]
        cut = [
            article(
                f"{language}{number}-copy", f"Jan Novak\n\n{text[: len(text) * 9 // 10]}", days=1
            )
            for number, text in enumerate(texts)
        ]
        with Workspace.open() as ws:
            outcomes = store(ws, *drafts, *cut)
        kept, later = outcomes[: len(texts)], outcomes[len(texts) :]
        assert not any(each.duplicate_of for each in kept)
        caught = sum(one.id == other.duplicate_of for one, other in zip(kept, later, strict=True))
        assert caught >= 0.98 * len(texts) > 30, language


def test_a_short_item_is_a_copy_when_its_title_is_too():
    assert grouped(("ACME CORP", DIVIDEND), ("Acme Corp.", DIVIDEND))


@pytest.mark.thorough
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


@pytest.mark.thorough
def test_copies_of_real_articles_are_caught_and_distinct_ones_stay_apart(data):
    with Workspace.open() as ws:
        caught, merged = copies.measure(ws, copies.reuters(data)[:3000], min_words=30)
    assert caught >= 0.98  # measured: 0.998
    assert merged < 0.002  # measured: 0
