"""The mail of a report: a summary of two phone screens, with the page attached."""

import re
from collections.abc import Mapping, Sequence
from email.message import EmailMessage
from textwrap import shorten
from typing import Any

from comention.report import findings
from comention.report.content import Content
from comention.report.countries import Country
from comention.report.figures.raster import SMALL_SIZE, chart_png
from comention.report.folder import PAGE
from comention.report.links import explorer_address
from comention.report.mail.message import rich_message
from comention.report.rendering import fill
from comention.report.wording import lately, shortened
from comention.windows import Window, result_name
from comention.wording import counted, listed

# Without the page a mail stays under 300 kB. Encoding adds a third to its files.
_MAX_MAIL_BYTES = 260_000  # leaves room for the footer
_TABLES = ("ties.csv", "countries.csv")
# So many lines of each kind fit on two screens.
_MAX_STORIES = 3
_MAX_MOVERS = 5
_MAX_EVENTS = 3
_MAX_WATCHED = 3
_MAX_HEADLINE = 90  # characters, of a country's story
_MAX_PROBLEMS = 2
_MAX_PROBLEM = 300  # characters

_RULE = "-" * 40
_HTML_START, _HTML_END = "<!--ending-->", "<!--/ending-->"  # as in mail.html
_FILES = re.compile(rb"<!--files-->.*?<!--/files-->", re.DOTALL)  # as in settings.html
_WITHOUT_FILES = b'<p class="note">The published report has its tables and figures as files.</p>'


class _Summary:
    """The parts of a report that fit into its mail. No quote or headline appears twice."""

    def __init__(self, content: Content) -> None:
        self._content, overview = content, content.overview
        self.lead = next(iter(overview.stories), None)
        self.pair = content.lead or next(iter(content.solid_ties), None)
        self.charted = next(iter(self.lead.charted), None) if self.lead else content.leading_move
        self.stories = [each.story for each in overview.stories[1:][:_MAX_STORIES]]
        shown = {self.charted.entity} if self.charted else set()
        movers = [each for each in overview.movers if each.country.entity not in shown]
        # One rise of stress keeps its line, although the quotes come first.
        rise = [each for each in movers if each.is_rise_of_stress][:1]
        self.movers = [
            *[each for each in movers if each not in rise][: _MAX_MOVERS - len(rise)],
            *rise,
        ]
        shown |= {each.country.entity for each in self.movers}
        self.events, further_events = overview.gravest_events(_MAX_EVENTS)
        watched = [country for country in overview.watched if country.entity not in shown]
        self.watched = watched[:_MAX_WATCHED]
        one, many = content.study.one, content.study.many
        self._left_out = [
            counted(len(left), *words)
            for left, words in (
                (further_events, ("more event", "more events")),
                (watched[_MAX_WATCHED:], (f"more watched {one}", f"more watched {many}")),
            )
            if left
        ]

    def news_of(self, country: Country) -> str:
        """Return a country's top headline, or a sentence to show in its place."""
        if not country.stories:
            documents = country.now.figures.documents
            return f"Named in {counted(documents, 'article')}." if documents else "No coverage."
        overview = self._content.overview
        if story := overview.told_above(country, 1 + _MAX_STORIES):
            about = f"on {overview.names[story.entities[0]]} " if story.entities else ""
            return f"See the story {about}above."
        return shortened(country.stories[0].headline, _MAX_HEADLINE)

    @property
    def footnote(self) -> str:
        """A note on how to read the charts, and on what only the full report has."""
        content, sentences = self._content, []
        if self.charted or self.movers:
            shaded = lately(content.record.window)
            sentences.append(f"In the charts, {shaded} is shaded, and upright lines mark events.")
        if content.record.documents:
            sentences.append(findings.in_a_line(content))
        if self._left_out:
            sentences.append(f"The report has {listed(self._left_out)}.")
        return " ".join(sentences)

    def images(self) -> dict[str, bytes]:
        """Draw the charts, by file name."""
        panels = {f"{mover.country.entity}.png": mover.panel for mover in self.movers}
        panels |= {"lead.png": self.charted.main_panel} if self.charted else {}
        return {
            name: chart_png(panel.chart, panel.colour, small=name != "lead.png")
            for name, panel in panels.items()
            if panel.chart
        }


def report_message(
    subject: str,
    window: Window,
    values: Mapping[str, Any],
    files: Mapping[str, bytes],
    topic: str | None = None,
) -> EmailMessage:
    """Build the mail from the templates' values, and attach the report's files that fit."""
    content: Content = values["content"]
    summed_up = _Summary(content)
    shown = {**values, "summed_up": summed_up, "overview": content.overview, "to": content.links}
    text, images = fill("mail.txt", **shown), summed_up.images()
    html = fill("mail.html", **shown, SMALL_SIZE=SMALL_SIZE)
    room = _MAX_MAIL_BYTES - 1.4 * sum(map(len, (text.encode(), html.encode(), *images.values())))
    prefix = result_name(window, topic, content.study.name)
    # The attached page must not link to the files in the published report's folder.
    attached = {f"{prefix}-report.html": _FILES.sub(_WITHOUT_FILES, files[PAGE])}
    for name in _TABLES:
        if (encoded := 1.4 * len(files[name])) < room:
            attached[f"{prefix}-{name}"] = files[name]
            room -= encoded
    return rich_message(subject, text, html, images, attached)


def report_link(
    base_url: str, window: Window, topic: str | None = None, study: str | None = None
) -> str | None:
    """Give the address at which the explorer serves a report. None without ``mail.base_url``."""
    explorer = explorer_address(base_url)
    return explorer and f"{explorer}/reports/{result_name(window, topic, study)}/{PAGE}"


def set_ending(
    message: EmailMessage, link: str | None, advice: Sequence[tuple[str, str]] = ()
) -> None:
    """Set the footer of a report's mail to its link and the current problems.

    These change after a report is published, so they are set again when it is sent.
    """
    shown = [[shorten(part, _MAX_PROBLEM) for part in each] for each in advice[:_MAX_PROBLEMS]]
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
