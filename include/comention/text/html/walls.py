"""Keeping a site's notices out of the article, and telling when a wall cuts it off or hides it.

A notice is text in which a site addresses its reader: a wall, an offer to subscribe, small print.
A paywall may also leave the text in place, but shifted, shuffled or replaced by filler.
"""

import re
from collections.abc import Iterator
from enum import IntEnum, auto
from functools import lru_cache
from itertools import pairwise, takewhile

from comention.text.english import STOP_WORDS
from comention.text.html.article import prose
from comention.text.html.blocks import HEADINGS, TEXT_TAGS, Block, Box, Layout, ends_sentence
from comention.text.html.roles import Role
from comention.text.html.words import words_for

_OPENINGS = re.compile(
    r"©|ad|spons|story|article|scroll|read|also|see|related|more|watch|most|get|follow|like|find"
    r"|sign|subscribe|click|share|photo|image|picture|copyright"
)
_REPORTED = re.compile(
    r"\b(?:said|says|told|wrote|reads|according to|(?:readers|users) (?:to|must))\b"
    r"""|^["“‘']|["“][^"”]{30}"""
)
_TO_THE_READER = re.compile(
    r"\b(?:we|our|you|your|please|cookies?|consent|privacy|partners|subscri\w+)\b", re.I
)
# What a page shows until its scripts have drawn it.
_PLACEHOLDER = re.compile(rf"{words_for('loading')}(?:[ ,][\w ,]*(?:…|\.\.\.)|[.…]*)", re.I)
_LONGEST_PLACEHOLDER = 40

_ELLIPSIS = re.compile(r"(?:…|\.\.\.)[\])]?")
_BREAKS_OFF = re.compile(rf"{_ELLIPSIS.pattern}$")
_ACCOUNT = re.compile(r"subscri|(?:sign|log) ?in\b|regist|premium", re.IGNORECASE)
# In characters:
_LONGEST_TEASER = 1500  # three or four paragraphs
_LONGEST_PITCH = 600  # what goes with a notice
_LONGEST_REMARK = 250  # a sentence or two
# In blocks:
_LARGEST_BOX = 40
_NEAR = 8

_WORD = re.compile(r"[^\W\d_]{3,}")
# No vowel, four consonants in a row, or signs and digits among the letters.
_UNSPEAKABLE = re.compile(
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
_SHORTEST_SCRAMBLED = 60  # characters; a shorter paragraph is too little to judge
_SAMPLE = 600  # characters of a paragraph
# Shares of the words. German and Polish news have up to a fifth that look unspeakable.
_FAMILIAR, _DISGUISED, _MOSTLY_UNSPEAKABLE = 0.2, 0.08, 0.36
_FEWEST_VOWELS = 0.29  # of the letters; European languages have 0.37 or more, and random ones 0.23


class Notice(IntEnum):
    """The kinds of text in which a site speaks for itself."""

    WALL = auto()  # asks for consent, JavaScript or proof of being human
    PAYWALL = auto()  # says that there is more, for those who pay or register
    OFFER = auto()  # sells a subscription
    SMALL_PRINT = auto()


def _any_of(phrases: str) -> re.Pattern[str]:
    """Compile phrases, one a line. A backslash continues a line; ``~`` stands for a few words."""
    lines = re.sub(r"\\\n *", "", phrases).strip().splitlines()
    either = "|".join(map(str.strip, lines))
    return re.compile(rf"(?<!\w)(?:{either.replace('~', '[^.!?]{0,70}')})")


_PHRASES = {
    Notice.PAYWALL: _any_of(r"""
        (?:^|(?<=[.!?] )|please |you (?:need|must|have)~)(?:subscribe|register\
            |(?:sign|log) ?(?:in|up)|upgrade your|start your|create~account|become a member)\b~\
            \b(?:to (?:continue|read|unlock|view|see|access)|for (?:the )?(?:full|rest))\b
        to (?:continue|keep|carry on|finish) reading
        ^(?:continue|keep) reading~\b(?:subscri|trial|account|member|(?:sign|log) ?in)
        to read (?:on|more|the (?:full|rest|whole)|this)~\
            \b(?:subscri|regist|(?:sign|log) ?(?:in|up))
        already (?:an? |have an? )?(?:\w+ )?\
            (?:subscriber|subscribed|member|account|subscription|registered)\?
        this (?:\w+ )?(?:article|story|content|post) is~\b(?:subscribers|members)
        ^(?:only )?available (?:only )?to .{0,30}subscribers\W*$
        (?:subscribers?|members?)[- ]only (?:article|content|story)
        you(?:'ve| have) (?:reached|read|used)~\b(?:limit|free (?:articles?|stories))
        unlock (?:this|the full|the rest of (?:this|the)) (?:article|story)
    """),
    Notice.WALL: _any_of(r"""
        (?:we|our partners|this (?:web)?site|our (?:web)?site)\b~\
            \b(?:uses?|using|stores?|sets?|places?)\b~\bcookies
        ^(?=.*\b(?:we|you|this (?:web)?site|click|accept all)\b)(?=.*\b(?:accept|agree|consent)\b)\
            .*\b(?:cookies|(?:personal|your) data|privacy (?:policy|notice|settings|choices))
        (?:wir|nous|wij|utilizamos|usamos|utilizziamo)\b~\bcookies?\b
        (?:we|our) (?:value|respect|care about) your privacy
        we and our~\b(?:partners|vendors)\b~\b(?:data|device|information)
        (?:we|our partners) (?:need|ask for|require)s? your (?:consent|permission)
        (?:you|please)\b~\b(?:accept|agree|consent|allow|enable)~\
            \b(?:cookies|privacy policy|personal data|tracking)
        (?:accept|reject|allow) (?:all )?cookies\W*$
        (?:manage|change|withdraw) your (?:consent|cookie|privacy)
        store and/or access information
        (?:please|you (?:need|have|must))\b~\b(?:enable|turn on|disable|turn off)~\
            \b(?:javascript|js\b|ad ?-?block)
        enable javascript and cookies
        javascript is (?:disabled|required|not enabled)
        (?:you are|you're) (?:not a (?:ro)?bot|(?:a )?human\b)
        checking (?:your browser|if the site connection)
        unusual (?:activity|traffic) from your
        you (?:don't|do not) have permission to access
        (?:site|content|page) is~\b(?:not |un)available in (?:your|most european)
    """),
    Notice.OFFER: _any_of(r"""
        (?:^|(?<=[.!?] )|please )subscribe\b(?!~\b(?:newsletter|channel|podcast|feed|rss|e-?mail))
        ^become an? (?:\w+ )?(?:subscriber|member)
        (?:^(?:get|enjoy|try)|you)\b~\b(?:unlimited|full|digital) (?:digital )?access
        start your~\b(?:trial|subscription)
        (?:^|(?<=[.,] )|you can )cancel (?:at )?any ?time
    """),
    Notice.SMALL_PRINT: _any_of(r"""
        ^(?:advertisement|advert|ad|sponsored(?: content| links?)?)\W*(?:$|[:|–—-] )
        ^(?:story|article|scroll to) continue~$
        ^(?:read (?:more|also|next)|also read|see also|related(?: \w+)?|more|watch|most read) ?:
        ^(?:sign up|subscribe|get)\b~\b(?:newsletters?|inbox|channel|podcast)
        ^(?:follow|like us|find us) (?:@|.{0,60}\bon (?:twitter|facebook|instagram|linkedin|x\b))
        ^(?:click here|share this)\b
        ^(?:photo|image|picture)(?: credit| source)?s? ?:
        ^(?:©|copyright\W+(?:c\W+)?\d{4})
        all rights reserved
    """),
}
# Checked first, because nearly all paragraphs of news have none of these.
_CUES = {
    Notice.PAYWALL: (
        *("subscri", "member", "account", "regist", "reading", "to read", "unlock", "free "),
        *("sign in", "sign up", "signin", "signup", "log in", "login", "your", "limit"),
    ),
    Notice.WALL: (
        *("cookie", "consent", "privacy", "partners", "vendors", "javascript", "checking"),
        *("and/or", "available in", "personal data", "your data", "permission", "tracking"),
        *("from your", "not a ", "human", "block", " js"),
    ),
    Notice.OFFER: ("subscri", "member", "access", "trial", "cancel"),
    Notice.SMALL_PRINT: ("rights res",),
}
# In characters: a longer paragraph with such a phrase is news.
_LONGEST_NOTICE = {
    Notice.WALL: 1500,
    Notice.PAYWALL: 400,
    Notice.OFFER: 300,
    Notice.SMALL_PRINT: 200,
}


def notice_in(paragraph: str) -> Notice | None:
    """Return the kind of notice that a paragraph is. News about cookies and paywalls is none.

    >>> notice_in("Subscribe to continue reading.")
    <Notice.PAYWALL: 2>
    >>> notice_in("Banners that say “we use cookies” annoy readers, the regulator said.")
    """
    is_short = len(paragraph) <= _LONGEST_NOTICE[Notice.SMALL_PRINT]
    return _remembered_notice(paragraph) if is_short else _notice(paragraph)


def _notice(paragraph: str) -> Notice | None:
    if len(paragraph) < _LONGEST_PLACEHOLDER and _PLACEHOLDER.fullmatch(paragraph):
        return Notice.SMALL_PRINT
    if " " not in paragraph and not is_advert_label(paragraph):
        return None
    text = paragraph.lower().replace("’", "'").lstrip("([-–— ")
    for notice, phrases in _PHRASES.items():
        if len(text) > _LONGEST_NOTICE[notice]:
            continue
        opens = notice is Notice.SMALL_PRINT and _OPENINGS.match(text)
        if (opens or any(map(text.__contains__, _CUES[notice]))) and phrases.search(text):
            return None if _REPORTED.search(text) else notice
    return None


# A site's pages share most of their short blocks.
_remembered_notice = lru_cache(maxsize=10_000)(_notice)


def addresses_reader(paragraph: str) -> bool:
    """Tell whether a paragraph speaks to the reader, rather than reporting what others say."""
    return bool(_TO_THE_READER.search(paragraph)) and not _REPORTED.search(paragraph)


def is_advert_label(paragraph: str) -> bool:
    """Tell whether a paragraph is only the word that marks an advertisement."""
    return paragraph.strip("()[]-–— :").lower() in ("advertisement", "advert", "ad", "sponsored")


_SELLING = (Notice.PAYWALL, Notice.OFFER)


class Walls:
    """A page's notices. Finding them marks them as clutter, with the text that goes with them."""

    def __init__(self, layout: Layout) -> None:
        self._blocks = layout.blocks
        self._notices: dict[int, Notice] = {}
        for position, block in enumerate(self._blocks):
            tail = _after_ellipsis(block.text)
            if tail and (notice := notice_in(tail)) in _SELLING:  # teaser and offer in one
                block.text = block.text.removesuffix(tail).rstrip()
            elif notice := notice_in(block.text):
                for part in (block, *self._companions(block, notice)):
                    part.clutter = 1
            if notice and notice is not Notice.SMALL_PRINT:
                self._notices[position] = notice

    @property
    def has_paywall(self) -> bool:
        """Whether the page says that there is more for those who pay or register."""
        return Notice.PAYWALL in self._notices.values()

    def hide(self, article: list[Block], headline: int | None) -> bool:
        """Tell whether a wall stands where the article should, leaving a remark or two at most."""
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
        """Return the article up to where a paywall cuts it off; nothing if it is whole."""
        if _length(article) > _LONGEST_TEASER:
            return []
        positions = {block: position for position, block in enumerate(self._blocks)}
        for count, block in enumerate(article, 1):
            shown, rest = article[:count], article[count:]
            if _length(rest) < _LONGEST_REMARK and self._cuts_off(positions[block], shown, rest):
                return shown
        return article if for_subscribers else []

    def _cuts_off(self, position: int, shown: list[Block], rest: list[Block]) -> bool:
        """Whether a paywall follows the block at ``position``, which is the last of ``shown``."""
        onward = self._blocks[position : position + _NEAR]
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

    def _companions(self, block: Block, notice: Notice) -> list[Block]:
        """The blocks that share a notice's box and so belong to it, unless they look like news."""
        box, is_label = block.box, is_advert_label(block.text)
        if box.end - box.start == 1 and (is_label or box.tag in TEXT_TAGS | HEADINGS):
            box = box.parent or box
        if box.end - box.start > _LARGEST_BOX:
            return []
        group = self._blocks[box.start : box.end]
        if notice is Notice.SMALL_PRINT:
            is_advert = is_label and group[0] is block and box.role is Role.PLAIN
            return group if is_advert and _length(group) < _LONGEST_REMARK else []
        group = [part for part in group if _stands_in(part, box)]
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


def _stands_in(block: Block, container: Box) -> bool:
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

    No dictionary is needed. Scrambled text cannot be pronounced, or its words turn into those of
    the article's opening once their disguise is taken off. A foreign quotation does neither.
    """
    long = [
        b for b in article if len(b.text) >= _SHORTEST_SCRAMBLED and b.box.tag not in ("pre", "tr")
    ]
    if not long:
        return len(article)
    opening = long[0].text[:_SAMPLE] if len(long) > 1 else ""
    known = {*_WORD.findall(f"{title} {opening}".lower()), *STOP_WORDS}
    # Nearly every article is cleared by one paragraph.
    later = [block.text[:_SAMPLE] for block in long[len(long) // 2 :]]
    probe = _WORD.findall(max(later, key=len).lower())
    if sum(map(known.__contains__, probe)) > _FAMILIAR * len(probe):
        return len(article)
    vocabulary = _Vocabulary(known)
    if not vocabulary.is_scrambled(" ".join(later[:10])):
        return len(article)
    # A scrambled paragraph may chance to look speakable, but shares no words with the opening.
    verdicts = [vocabulary.is_scrambled(block.text[:_SAMPLE]) for block in long]
    first = verdicts.index(True) if any(verdicts) else None
    while first and first > 1 and not vocabulary.is_familiar(long[first - 1].text[:_SAMPLE]):
        first -= 1
    return len(article) if first is None else article.index(long[first])


class _Vocabulary:
    """Words that an article is likely to use, and what shifting or shuffling leaves of them."""

    def __init__(self, known: set[str]) -> None:
        self._known = known
        self._traces = {trace for word in known for trace in _traces(word)}

    def is_familiar(self, text: str) -> bool:
        return not self._known.isdisjoint(_WORD.findall(text.lower()))

    def is_scrambled(self, text: str) -> bool:
        words, pieces = _WORD.findall(text.lower()), text.split()
        if _FILLER.search(text) or sum(map(_LATIN_FILLER.__contains__, words)) > len(pieces) / 4:
            return True
        if _ENCODED.search(text):
            return True
        # Names and tickers are often unspeakable, so capitalised words are left out.
        plain = [piece for piece in pieces if len(piece) > 2 and not _NAME.fullmatch(piece)]
        if len(plain) < 6:
            return False
        if sum(bool(_UNSPEAKABLE.search(p)) for p in plain) > _MOSTLY_UNSPEAKABLE * len(plain):
            return True
        letters = "".join(word for word in words if word.isascii())
        vowels = sum(map(letters.count, "aeiouy"))
        if len(letters) > len(text) / 2 and vowels < _FEWEST_VOWELS * len(letters):
            return True
        strange = [word for word in words if word not in self._known]
        disguised = sum(not self._traces.isdisjoint(_traces(word)) for word in strange)
        return disguised > max(_DISGUISED * len(words), len(words) - len(strange), 1)


def _traces(word: str) -> Iterator[tuple[object, ...]]:
    """A word's letters, which shuffling keeps, and the steps between them, which shifting keeps."""
    yield tuple(sorted(word))
    yield tuple((ord(second) - ord(first)) % 26 for first, second in pairwise(word))
