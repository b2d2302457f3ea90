"""Text in which a site addresses its reader: walls, offers to subscribe and small print."""

import re
from enum import IntEnum, auto
from functools import lru_cache

from comention.text.html.words import words_for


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
# In characters: a longer paragraph with such a phrase is news.
_LONGEST = {Notice.WALL: 1500, Notice.PAYWALL: 400, Notice.OFFER: 300, Notice.SMALL_PRINT: 200}


def notice_in(paragraph: str) -> Notice | None:
    """Return the kind of notice that a paragraph is. News about cookies and paywalls is none.

    >>> notice_in("Subscribe to continue reading.")
    <Notice.PAYWALL: 2>
    >>> notice_in("Banners that say “we use cookies” annoy readers, the regulator said.")
    """
    is_short = len(paragraph) <= _LONGEST[Notice.SMALL_PRINT]
    return _remembered_notice(paragraph) if is_short else _notice(paragraph)


def _notice(paragraph: str) -> Notice | None:
    if len(paragraph) < _LONGEST_PLACEHOLDER and _PLACEHOLDER.fullmatch(paragraph):
        return Notice.SMALL_PRINT
    if " " not in paragraph and not is_advert_label(paragraph):
        return None
    text = paragraph.lower().replace("’", "'").lstrip("([-–— ")
    for notice, phrases in _PHRASES.items():
        if len(text) > _LONGEST[notice]:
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
