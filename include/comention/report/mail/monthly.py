"""The mail of a report: its findings, with the page attached."""

from collections.abc import Mapping, Sequence
from email.message import EmailMessage
from textwrap import shorten

from comention.report.folder import PAGE
from comention.report.mail.message import rich_message
from comention.report.rendering import fill
from comention.windows import Window, result_name

# Without the page a mail stays under 300 kB. Encoding adds a third to its files.
_LARGEST_MAIL = 260_000  # bytes; the rest is for the ending
_PICTURE = "news-calibrated.png"
_TABLES = ("ties.csv", "countries.csv")
_SHOWN = {"MAILED_CHANGES": 4, "MAILED_COUNTRIES": 20}
_FINDINGS, _LONGEST_FINDING = 12, 500  # of what is amiss; characters

_RULE = "-" * 40
_HTML_START, _HTML_END = "<!--ending-->", "<!--/ending-->"  # as in mail.html


def report_message(
    subject: str,
    window: Window,
    values: Mapping[str, object],
    files: Mapping[str, bytes],
    topic: str | None = None,
) -> EmailMessage:
    """Make the mail from the templates' values and those of the report's files that fit."""
    text = fill("mail.txt", **values, **_SHOWN)
    for images in ({_PICTURE: files[_PICTURE]} if _PICTURE in files else {}, {}):
        html = fill("mail.html", **values, **_SHOWN, images=images)
        room = _LARGEST_MAIL - len(rich_message(subject, text, html, images, {}).as_bytes())
        if room >= 0:
            break
    prefix = result_name(window, topic)
    attached = {f"{prefix}-report.html": files[PAGE]}
    for name in _TABLES:
        if (encoded := 1.4 * len(files[name])) < room:
            attached[f"{prefix}-{name}"] = files[name]
            room -= int(encoded)
    return rich_message(subject, text, html, images, attached)


def report_link(base_url: str, window: Window, topic: str | None = None) -> str | None:
    """Give the address at which the explorer serves a report. None without ``mail.base_url``."""
    name = result_name(window, topic)
    return f"{base_url.rstrip('/')}/comention/reports/{name}/{PAGE}" if base_url else None


def set_ending(
    message: EmailMessage, link: str | None, advice: Sequence[tuple[str, str]] = ()
) -> None:
    """End a report's mail with its link and with what is amiss, in place of an earlier ending.

    These change after a report is published, so they are set again when it is sent.
    """
    shown = [[shorten(part, _LONGEST_FINDING) for part in each] for each in advice[:_FINDINGS]]
    values = {"link": link, "advice": shown, "more": len(advice) - len(shown)}
    for part in message.walk():
        if part.is_attachment() or part.get_content_maintype() != "text":
            continue
        body = part.get_content().replace("\r\n", "\n")
        if (subtype := part.get_content_subtype()) == "plain":
            findings = body.partition(f"\n{_RULE}\n")[0]
            body = f"{findings}\n{_RULE}\n{fill('mail_ending.txt', **values)}"
        else:
            before, _, rest = body.partition(_HTML_START)
            after = rest.partition(_HTML_END)[2]
            body = f"{before}{_HTML_START}{fill('mail_ending.html', **values)}{_HTML_END}{after}"
        part.set_content(body, subtype=subtype, cte="quoted-printable")
