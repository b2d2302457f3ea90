"""The daily message and a report's lead, as short texts for a chat channel."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple
from urllib.parse import quote

from comention.report import wording
from comention.report.mail.breakouts import Alert
from comention.report.mail.sections import Section
from comention.wording import counted, one_line

_MAX_BODY = 1000  # characters, which is Apprise's limit for Teams
_MAX_LINE = 320
_ROOM_FOR_COUNT = 30  # for the line that counts what was left out

# Each service has its own markup, and Google Chat and Teams have no reliable way to escape theirs.
# So every character that one of them acts on is replaced by a harmless one that looks like it.
_LOOK_ALIKES = str.maketrans("<>[]{}*_~`|#\\&", "‹›()()∗＿∼'¦＃∖＆") | {ord("@"): "(at)"}
_NUMBER_OR_INNER_MARK = re.compile(r"(?<![\w.:])\d+[.:]\d+(?![.:]?[^\W\d]*[.:]\w)|[.:](?=[\w/+-])")
_INNER_MARKS = {".": "․", ":": "∶"}


class ChatMessage(NamedTuple):
    """A title and a body in Markdown, whose only markup is the link at its end."""

    title: str
    body: str


def as_inert_text(text: str) -> str:
    """Rewrite a text so that no chat service finds a mention, a link or formatting in it.

    A dot or colon inside a word is replaced too, since services turn bare domains into links.

    >>> as_inert_text("<!here> *Debt* is 2.5% at 10:30, says [ann](http://example.org) @channel")
    '‹!here› ∗Debt∗ is 2.5% at 10:30, says (ann)(http∶//example․org) (at)channel'
    """
    plain = one_line(text).translate(_LOOK_ALIKES)
    return _NUMBER_OR_INNER_MARK.sub(lambda found: _INNER_MARKS.get(found[0], found[0]), plain)


def chat_message(title: str, lines: Iterable[str], label: str, link: str | None) -> ChatMessage:
    """Make a message from as many of the lines as fit, and a link that is shown as ``label``."""
    ending = [f"[{label}]({quote(link, safe=':/?=&%')})"] if link else []
    room = _MAX_BODY - _ROOM_FOR_COUNT - sum(map(len, ending))
    shown, lines = [], [f"• {wording.shortened(as_inert_text(each), _MAX_LINE)}" for each in lines]
    for line in lines:
        if (room := room - len(line) - 2) < 0:
            break
        shown.append(line)
    if left_out := len(lines) - len(shown):
        shown.append(f"… and {counted(left_out, 'more item')}.")
    # Markdown joins lines that have no empty line between them.
    return ChatMessage(wording.shortened(as_inert_text(title), 200), "\n\n".join(shown + ending))


def daily_chat_message(alert: Alert) -> ChatMessage:
    """Write a day's message, with one line for each story."""
    title = f"comention {alert.day}{' (synthetic)' * alert.synthetic}: {alert.subject}"
    lines = [_section_line(alert, section) for section in alert.sections]
    return chat_message(title, lines, "Open this day in comention", alert.explorer)


def _section_line(alert: Alert, section: Section) -> str:
    items = [f"{alert.happened(event)}." for event in section.events]
    items += [alert.surge_counts(surge) for surge in section.surges[:1]]
    items += [
        alert.counts(pair) + " The evidence is thin." * bool(pair.why.thin)
        for pair in section.pairs[:1]
    ]
    headline = [f"“{wording.shortened(section.story.headline)}”"] if section.story else []
    return " ".join([*items[:2], *headline])


def report_chat_message(summary: Mapping[str, Any], link: str | None) -> ChatMessage:
    """Write a report's lead, cautions and first findings, from the values of ``summary.json``."""
    scope = " ".join(filter(None, (summary["window"], summary.get("topic"))))
    title = f"comention {scope}{' (synthetic)' * summary['synthetic']}: {summary['headline']}"
    lines = [*summary["findings"][:1], *summary["cautions"], *summary["findings"][1:4]]
    return chat_message(title, lines, "Open the report", link)
