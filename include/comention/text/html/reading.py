"""One reading of a page's visible text: its article, and what kind of page it is."""

from lxml import etree

from comention.text.html.article import ArticleFinder
from comention.text.html.blocks import Block, ends_sentence, lay_out
from comention.text.html.choice import find_article, is_about
from comention.text.html.metadata import Metadata
from comention.text.html.notices import addresses_reader
from comention.text.html.scrambling import readable_length
from comention.text.html.series import Series, is_headline
from comention.text.html.walls import Walls

# In characters:
_LONGEST_SUMMARY = 500  # a page that shows no more may keep its body out of sight
_LONGEST_SLOGAN = 200
_LARGEST_SHELL = 1500  # of all its text, menus included
_MOST_BARE_BLOCKS = 3  # on a page with no more, a line to the reader is a slogan


class Reading:
    """What a reader sees on a page. ``article`` has its blocks, up to any paywall."""

    def __init__(self, html: str, root: etree._Element, url: str) -> None:
        self.metadata = metadata = Metadata(root, url)
        self._layout = layout = lay_out(root, skim=True)
        self.title, self._headline = title, headline = metadata.headline(layout.blocks)
        if headline is not None and not _is_paragraph(layout.blocks[headline]):
            layout.blocks[headline].clutter = 1
        self.has_story = is_headline(title) and not metadata.is_site_name(title)
        self._walls = Walls(layout)

        finder = ArticleFinder(layout, headline)
        series = Series(layout, finder, headline)
        declared = "LiveBlogPosting" in layout.kinds or metadata.declares_live_blog()
        self.is_live_blog = metadata.lists_posts() or series.is_live_blog(title, declared=declared)
        self.is_front = series.is_front(
            has_headline=self.has_story and headline is not None, has_date=metadata.declares_story()
        )
        self.others = series.others_text()
        for block in self.others:
            block.clutter = 1
        found = find_article(html, layout, title, headline, None if self.others else finder)

        readable = found[: readable_length(found, title)]
        self._is_scrambled = len(readable) < len(found)
        self.is_blocked = self._walls.hide(readable, headline) or bool(found and not readable)
        teaser = self._walls.teaser(readable, for_subscribers=metadata.for_subscribers())
        self.is_teaser = bool(teaser) or self._is_scrambled
        self.article = teaser or readable
        self.text = "\n\n".join(block.text for block in self.article)
        self.is_shell = self._is_thin() and next(root.iter("script"), None) is not None

    @property
    def may_hide_more(self) -> bool:
        """Whether the body may be out of sight for the scripts' sake, and not for a paywall's."""
        paid = self._walls.has_paywall or self._is_scrambled or self.metadata.for_subscribers()
        several = self.is_front or self.is_live_blog
        return len(self.text) <= _LONGEST_SUMMARY and not paid and not several

    def improves_on(self, plain: "Reading") -> bool:
        """Tell whether this reading, of the page with nothing hidden, has found its real body."""
        seen = {block.text for block in plain.article}
        added = [block for block in self.article if block.text not in seen]
        if self.is_blocked or self.is_front or len(self.text) <= 2 * len(plain.text):
            return False
        came_with_headline = self._headline is not None and plain._headline is None
        return came_with_headline or is_about(self.title, added)

    def _is_thin(self) -> bool:
        """Whether the page has only a line or two, and nothing says that they are a news flash."""
        if len(self.text) > _LONGEST_SLOGAN:
            return False
        if sum(len(block.text) for block in self._layout.blocks) > _LARGEST_SHELL:
            return False
        if not self.article:
            return True
        is_bare = len(self._layout.blocks) <= _MOST_BARE_BLOCKS
        is_motto = self.text.rstrip(".!").lower() in self.title.lower() and self._headline is None
        is_news = self.has_story and not (is_bare and (is_motto or addresses_reader(self.text)))
        if self._headline is None:
            return bool(self.title) and not (is_news and is_about(self.title, self.article))
        return not is_news and self.metadata.published() is None


def _is_paragraph(block: Block) -> bool:
    """A news flash's only sentence may be its title too."""
    return block.box.tag == "p" and ends_sentence(block.text)
