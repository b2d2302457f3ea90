"""Keeping a site's notices out of the article, and detecting walls that truncate or hide it.

A notice is text in which a site addresses its reader: a wall, an offer to subscribe, small print.
A paywall may also leave the text in place, but shifted, shuffled or replaced by filler.
"""

import re
from collections.abc import Iterator
from enum import IntEnum, auto
from functools import cached_property, lru_cache
from itertools import pairwise, takewhile

from comention.text.english import STOP_WORDS
from comention.text.html.article import prose
from comention.text.html.blocks import HEADINGS, TEXT_TAGS, Block, Box, Layout, ends_sentence
from comention.text.html.roles import Role
from comention.text.html.words import NOTICE_WORDS, notice_words_for, words_for
from comention.text.tokens import HAN

_OPENINGS = re.compile(
    r"©|ad|spons|story|article|scroll|read|also|see|related|more|watch|most|get|follow|like|find"
    r"|sign|subscribe|click|share|photo|image|picture|copyright"
)
# German closes a quotation with the mark that opens one in English.
_QUOTATION = r"""^["“‘'«„]|"[^"”]{30}|(?<![a-zß-ÿ+])“[^"”]{30}|[«„「][^»“”」]{30}"""
_REPORTED = re.compile(f"{notice_words_for('reported')}|{_QUOTATION}")
_TO_THE_READER = re.compile(notice_words_for("to_reader"), re.IGNORECASE)
_SENTENCE_BREAK = re.compile(r"(?<=[.!?]) |(?<=[。！？])(?=.)")
# What a page shows until its scripts have rendered it.
_PLACEHOLDER = re.compile(rf"{words_for('loading')}(?:[ ,][\w ,]*(?:…|\.\.\.)|[.…]*)", re.I)
_LONGEST_PLACEHOLDER = 40

_ELLIPSIS = re.compile(r"(?:…|\.\.\.)[\])]?")
_BREAKS_OFF = re.compile(rf"{_ELLIPSIS.pattern}$")
_ACCOUNT = re.compile(notice_words_for("account"), re.IGNORECASE)
# In characters:
_LONGEST_TEASER = 1500  # three or four paragraphs
_LONGEST_PITCH = 600  # the sales text that accompanies a notice
_LONGEST_REMARK = 250  # a sentence or two
# In blocks:
_LARGEST_BOX = 40
_NEARBY_BLOCKS = 8

_WORD = re.compile(r"[^\W\d_]{3,}")
# No vowel, four consonants in a row, or signs and digits among the letters.
_UNPRONOUNCEABLE = re.compile(
    r"^[b-df-hj-np-tv-xz]{3,}\W?$|[b-df-hj-np-tv-xz]{4}"
    r"|\w[=@<>\[]|[:;?=<>\]^][^\W\d]|[^\W\d]\d+[^\W\d]|\d[A-Z]+\d|^[█▓▒░■*#]+\.?$"
)
_NAME = re.compile(r"[A-Z][A-Za-z]*[,.;]?")
_ENCODED = re.compile(r"^[A-Za-z0-9+/=]{60}")
_FILLER = re.compile(r"lorem ipsum|dolor sit amet|consectetur adipiscing", re.IGNORECASE)
_LATIN_FILLER = frozenset({
    "amet", "aliqua", "aliquam", "aute", "consequat", "cillum", "dolor", "dolore", "duis", "elit",
    "enim", "ipsum", "labore", "magna", "mauris", "nisi", "nulla", "nunc", "quis", "sed", "sit",
    "tempor", "ullamco", "velit", "veniam", "vitae",
})  # fmt: skip
_SHORTEST_SCRAMBLED = 60  # characters; a shorter paragraph is too little to test
_SAMPLE = 600  # characters of a paragraph
# Shares of the words. In German and Polish news, up to a fifth of them look unpronounceable.
_MIN_FAMILIAR_SHARE = 0.2
_MAX_DISGUISED_SHARE = 0.08
_MAX_UNPRONOUNCEABLE_SHARE = 0.36
_MIN_VOWEL_SHARE = (
    0.29  # of the letters; European languages have 0.37 or more, and random ones 0.23
)


class Notice(IntEnum):
    """The kinds of notice with which a site addresses its reader."""

    WALL = auto()  # asks for consent, JavaScript or proof of being human
    PAYWALL = auto()  # says that there is more, for those who pay or register
    OFFER = auto()  # sells a subscription
    SMALL_PRINT = auto()


_SELLING = (Notice.PAYWALL, Notice.OFFER)


class _Wording:
    """The phrases of one kind of notice in one language, compiled when first needed."""

    def __init__(self, language: str, notice: Notice) -> None:
        self.language, self.notice, self._words = language, notice, NOTICE_WORDS[language]
        # Checked first, because nearly all paragraphs of news have none of these.
        self.cues = tuple(self._words.get(f"{notice.name.lower()}_cues", ()))

    @cached_property
    def _phrases(self) -> re.Pattern[str]:
        either = "|".join(self._words[self.notice.name.lower()]).replace("~", "[^.!?]{0,70}")
        return re.compile(rf"(?:(?<!\w)|(?=[{HAN}]))(?:{either})")

    def fits(self, text: str, paragraph: str) -> bool:
        """Return whether a paragraph is such a notice. ``text`` is the same in lower case."""
        is_long = len(text) > _LONGEST_NOTICE[self.notice]
        if is_long and (self.notice not in _SELLING or len(text) > _LONGEST_PITCH):
            return False
        # Sales talk has no fixed phrases, but it addresses the reader and uses sales words.
        sells = self.notice is Notice.OFFER and _sales_words(text, self._words) >= 2
        if not (self._phrases.search(text) or (sells and _is_to_reader(paragraph))):
            return False
        # A long paragraph may be news that only ends in an offer.
        sentences = _SENTENCE_BREAK.split(paragraph)
        return not is_long or 2 * sum(map(_is_to_reader, sentences)) > len(sentences)


_WORDINGS = [
    wording
    for notice in (Notice.PAYWALL, Notice.WALL, Notice.OFFER, Notice.SMALL_PRINT)
    for language in NOTICE_WORDS
    if (wording := _Wording(language, notice)).cues
]
_SMALL_PRINT = [wording for wording in _WORDINGS if wording.notice is Notice.SMALL_PRINT]
_CUES = tuple({cue for wording in _WORDINGS for cue in wording.cues})
# Most paragraphs need not be checked for the cues of other scripts, or of other languages.
_ASCII_CUES = tuple(filter(str.isascii, _CUES))
_ENGLISH_CUES = tuple({cue for one in _WORDINGS if one.language == "en" for cue in one.cues})
# In characters: a longer paragraph with such a phrase is news.
_LONGEST_NOTICE = {
    Notice.WALL: 1500,
    Notice.PAYWALL: 400,
    Notice.OFFER: 300,
    Notice.SMALL_PRINT: 200,
}


def notice_in(paragraph: str) -> Notice | None:
    """Return the kind of notice that a paragraph is, or None, as for news about paywalls.

    >>> notice_in("Subscribe to continue reading.")
    <Notice.PAYWALL: 2>
    >>> notice_in("Banners that say “we use cookies” annoy readers, the regulator said.")
    """
    is_short = len(paragraph) <= _LONGEST_NOTICE[Notice.SMALL_PRINT]
    return _cached_notice(paragraph) if is_short else _notice(paragraph)


def _notice(paragraph: str) -> Notice | None:
    if len(paragraph) < _LONGEST_PLACEHOLDER and _PLACEHOLDER.fullmatch(paragraph):
        return Notice.SMALL_PRINT
    is_ascii = paragraph.isascii()
    if is_ascii and " " not in paragraph and not is_advert_label(paragraph):
        return None
    text = _lower_case(paragraph).lstrip("([-–— ")
    likely = _ENGLISH_CUES if " the " in text else _ASCII_CUES if is_ascii else _CUES
    cues = set(filter(text.__contains__, likely))
    opens = _OPENINGS.match(text)
    for wording in _WORDINGS if cues else _SMALL_PRINT if opens else ():
        notice = wording.notice
        is_cued = not cues.isdisjoint(wording.cues) or (opens and notice is Notice.SMALL_PRINT)
        if is_cued and wording.fits(text, paragraph):
            return None if _REPORTED.search(text) else notice
    return None


def _lower_case(text: str) -> str:
    return text.replace("İ", "i").lower().replace("’", "'")


def _sales_words(text: str, words: dict[str, list[str]]) -> int:
    """Count how many of a language's words for selling a subscription a text has."""
    return sum(bool(re.search(pattern, text)) for pattern in words["sales"])


def _is_to_reader(paragraph: str) -> bool:
    return bool(_TO_THE_READER.search(paragraph))


def _is_sales_talk(paragraph: str) -> bool:
    """Return whether a paragraph directly before an offer is part of that offer."""
    if len(paragraph) > _LONGEST_PITCH or not addresses_reader(paragraph):
        return False
    sales = max(_sales_words(_lower_case(paragraph), words) for words in NOTICE_WORDS.values())
    # News sometimes has a "we" and a monthly price, so a third sign is required.
    return sales > 0 and sales + len(_TO_THE_READER.findall(paragraph)) >= 3


# A site's pages share most of their short blocks.
_cached_notice = lru_cache(maxsize=10_000)(_notice)


def addresses_reader(paragraph: str) -> bool:
    """Return whether a paragraph speaks to the reader, rather than reporting what others say."""
    return _is_to_reader(paragraph) and not _REPORTED.search(paragraph)


def is_advert_label(paragraph: str) -> bool:
    """Return whether a paragraph is only the word that marks an advertisement."""
    return paragraph.strip("()[]-–— :").lower() in ("advertisement", "advert", "ad", "sponsored")


class Walls:
    """A page's notices. Finding them marks them as clutter, with the text that goes with them."""

    def __init__(self, layout: Layout) -> None:
        self._blocks, self._buttons = layout.blocks, layout.buttons
        self._notices: dict[int, Notice] = {}
        for position, block in enumerate(self._blocks):
            tail = _after_ellipsis(block.text)
            if tail and (notice := notice_in(tail)) in _SELLING:  # teaser and offer in one
                block.text = block.text.removesuffix(tail).rstrip()
            elif notice := notice_in(block.text):
                if notice in _SELLING:
                    self._mark_sales_talk_before(position)
                for part in (block, *self._companions(block, notice)):
                    part.clutter = 1
            if notice and notice is not Notice.SMALL_PRINT:
                self._notices[position] = notice

    @property
    def has_paywall(self) -> bool:
        """Whether the page says that there is more for those who pay or register."""
        return Notice.PAYWALL in self._notices.values()

    def sells_after(self, block: Block) -> bool:
        """Return whether an offer, or a link or button to subscribe or log in, follows a block."""
        start = self._blocks.index(block) + 1
        places = range(start, start + _NEARBY_BLOCKS)
        labels = [b.text for b in self._blocks[start : start + _NEARBY_BLOCKS // 2] if not prose(b)]
        labels += (self._buttons.get(place, "") for place in places[: _NEARBY_BLOCKS // 2])
        offered = any(self._notices.get(place) in _SELLING for place in places)
        return offered or any(map(_ACCOUNT.search, labels))

    def hide(self, article: list[Block], headline: int | None) -> bool:
        """Return whether a wall replaces the article, leaving a remark or two at most."""
        if not article or not self._notices:
            return bool(self._notices)
        if headline is None or _length(article) > _LONGEST_TEASER:
            return False
        if _length([b for b in article if not addresses_reader(b.text)]) > _LONGEST_REMARK:
            return False
        start = self._blocks.index(article[0])
        return any(
            headline <= position < start and notice is not Notice.OFFER
            for position, notice in self._notices.items()
        )

    def teaser(self, article: list[Block], *, for_subscribers: bool) -> list[Block]:
        """Return the article up to where a paywall cuts it off, or nothing if it is complete."""
        if _length(article) > _LONGEST_TEASER:
            return []
        positions = {block: position for position, block in enumerate(self._blocks)}
        for count, block in enumerate(article, 1):
            shown, rest = article[:count], article[count:]
            if _length(rest) < _LONGEST_REMARK and self._cuts_off(positions[block], shown, rest):
                return shown
        return article if for_subscribers else []

    def _cuts_off(self, position: int, shown: list[Block], rest: list[Block]) -> bool:
        """Return whether a paywall follows the last block of ``shown``, at ``position``."""
        onward = self._blocks[position : position + _NEARBY_BLOCKS]
        gap = len(list(takewhile(lambda block: block not in rest[:1], onward)))
        notices = {self._notices.get(place) for place in range(position, position + gap)}
        if Notice.PAYWALL in notices:
            return True
        if not all(addresses_reader(block.text) for block in rest):
            return False
        offered = Notice.OFFER in notices or any(_ACCOUNT.search(b.text) for b in onward[1:])
        if _BREAKS_OFF.search(shown[-1].text):
            return offered or _length(shown) < _LONGEST_REMARK
        if ends_sentence(shown[-1].text):
            offered = self._notices.get(position + 1) is Notice.OFFER
        return offered and len(shown) == 1

    def _mark_sales_talk_before(self, position: int) -> None:
        for block in reversed(self._blocks[max(position - _NEARBY_BLOCKS, 0) : position]):
            if _could_be_news(block):
                if not _is_sales_talk(block.text):
                    return
                block.clutter = 1

    def _companions(self, block: Block, notice: Notice) -> list[Block]:
        """Return the blocks that share a notice's box, unless they look like news."""
        box, is_label = block.box, is_advert_label(block.text)
        if box.end - box.start == 1 and (is_label or box.tag in TEXT_TAGS | HEADINGS):
            box = box.parent or box
        if box.end - box.start > _LARGEST_BOX:
            return []
        group = self._blocks[box.start : box.end]
        if notice is Notice.SMALL_PRINT:
            is_advert = is_label and group[0] is block and box.role is Role.PLAIN
            return group if is_advert and _length(group) < _LONGEST_REMARK else []
        group = [part for part in group if _is_directly_in(part, box)]
        text = [part for part in group if _could_be_news(part)]
        news = [part for part in text if not addresses_reader(part.text)]
        if notice in _SELLING:
            has_teaser = not set(text).isdisjoint(takewhile(lambda part: part is not block, group))
            is_news = has_teaser or _length(news) > _LONGEST_REMARK / 2
        else:
            is_news = _length(news) > _length(group) / 3
        return [] if is_news or _length(text) > _LONGEST_PITCH else group


def _after_ellipsis(text: str) -> str:
    return _ELLIPSIS.split(text)[-1].lstrip() if "…" in text or "..." in text else ""


def _is_directly_in(block: Block, container: Box) -> bool:
    box = block.box
    while box is not container and box.parent and box.tag in TEXT_TAGS | HEADINGS:
        box = box.parent
    return box is container


def _could_be_news(block: Block) -> bool:
    return bool(prose(block)) and not notice_in(block.text)


def _length(blocks: list[Block]) -> int:
    return sum(len(block.text) for block in blocks)


def readable_length(article: list[Block], title: str) -> int:
    """Count the article's blocks before its scrambled part: all of them, if it has none.

    No dictionary is needed. Scrambled text is either unpronounceable, or its words are shifted or
    shuffled forms of words in the article's opening. A foreign quotation is neither.
    """
    long = [
        b for b in article if len(b.text) >= _SHORTEST_SCRAMBLED and b.box.tag not in ("pre", "tr")
    ]
    if not long:
        return len(article)
    opening = long[0].text[:_SAMPLE] if len(long) > 1 else ""
    known = {*_WORD.findall(f"{title} {opening}".lower()), *STOP_WORDS}
    # For nearly every article, one paragraph is enough to show that it is not scrambled.
    later = [block.text[:_SAMPLE] for block in long[len(long) // 2 :]]
    probe = _WORD.findall(max(later, key=len).lower())
    if sum(map(known.__contains__, probe)) > _MIN_FAMILIAR_SHARE * len(probe):
        return len(article)
    vocabulary = _Vocabulary(known)
    if not vocabulary.is_scrambled(" ".join(later[:10])):
        return len(article)
    # A scrambled paragraph may happen to look pronounceable, but it shares no words with the
    # opening.
    verdicts = [vocabulary.is_scrambled(block.text[:_SAMPLE]) for block in long]
    first = verdicts.index(True) if any(verdicts) else None
    while first and first > 1 and not vocabulary.is_familiar(long[first - 1].text[:_SAMPLE]):
        first -= 1
    return len(article) if first is None else article.index(long[first])


class _Vocabulary:
    """Words that an article is likely to use, with fingerprints that survive scrambling."""

    def __init__(self, known: set[str]) -> None:
        self._known = known
        self._fingerprints = {trace for word in known for trace in _fingerprints(word)}

    def is_familiar(self, text: str) -> bool:
        return not self._known.isdisjoint(_WORD.findall(text.lower()))

    def is_scrambled(self, text: str) -> bool:
        words, pieces = _WORD.findall(text.lower()), text.split()
        if _FILLER.search(text) or sum(map(_LATIN_FILLER.__contains__, words)) > len(pieces) / 4:
            return True
        if _ENCODED.search(text):
            return True
        # Names and tickers are often unpronounceable, so capitalised words are left out.
        plain = [piece for piece in pieces if len(piece) > 2 and not _NAME.fullmatch(piece)]
        if len(plain) < 6:
            return False
        if sum(bool(_UNPRONOUNCEABLE.search(p)) for p in plain) > _MAX_UNPRONOUNCEABLE_SHARE * len(
            plain
        ):
            return True
        letters = "".join(word for word in words if word.isascii())
        vowels = sum(map(letters.count, "aeiouy"))
        if len(letters) > len(text) / 2 and vowels < _MIN_VOWEL_SHARE * len(letters):
            return True
        strange = [word for word in words if word not in self._known]
        disguised = sum(not self._fingerprints.isdisjoint(_fingerprints(word)) for word in strange)
        return disguised > max(_MAX_DISGUISED_SHARE * len(words), len(words) - len(strange), 1)


def _fingerprints(word: str) -> Iterator[tuple[object, ...]]:
    """Yield a word's sorted letters, which survive shuffling, and steps, which survive shifting."""
    yield tuple(sorted(word))
    yield tuple((ord(second) - ord(first)) % 26 for first, second in pairwise(word))
