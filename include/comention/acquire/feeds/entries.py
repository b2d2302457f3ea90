"""Comparing a feed's entries with its earlier ones: which are new, updated, or share a link."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from statistics import median_low
from typing import NamedTuple

from comention.acquire.feeds.articles import Article, article_of, likeness
from comention.acquire.feeds.formats import Entry, Feed
from comention.acquire.web.addresses import address_key
from comention.text.hashing import stable_hash

_BUILD_SECONDS = 60  # the longest that a server takes to write a feed
_BATCH_SECONDS = 3600  # some feeds count their dates back from the build time, to order entries
_NEXT_DAY_SECONDS = 20 * 3600  # seconds; a daily piece may come some hours early
_MAX_REVISIONS = 8  # per story, so that a feed that keeps changing cannot cause hourly downloads
_MIN_TEXT_GROWTH = 1.5  # factor that marks a revision; counters and adverts change a text by less
_MIN_HEADLINE_SIMILARITY = 0.6  # the share of its long words that an edited headline keeps
_MAX_DEPARTED_ENTRIES = 100  # entries that are remembered after they have left the feed


class _Seen(NamedTuple):
    """What is remembered of an entry. Texts that are only compared are kept as hashes."""

    link: int
    name: int  # a hash of its GUID, or else of its fragment, title and date
    has_guid: bool
    fragment: int
    title: str
    published: float | None
    changed: float | None
    length: int
    apart: str = ""  # the suffix that makes its address unique, if it shares its link
    revisions: int = 0


class _Story(NamedTuple):
    """An entry of this poll, with its article and what will be remembered of it."""

    entry: Entry
    article: Article
    seen: _Seen
    stamped: bool  # whether most entries have the same date, which may be the build time


def articles_of(
    feed: Feed, feed_url: str, memory: str | None, now: datetime
) -> tuple[list[Article], str]:
    """Return an article for each of a feed's stories, and the ``memory`` for the next poll.

    A story that has changed since the poll that left ``memory`` is marked as ``revised``.
    """
    earlier, stories = defaultdict(list), defaultdict(list)
    remembered = [_Seen(*row) for row in json.loads(memory or "[]")]
    for seen in remembered:
        earlier[seen.link].append(seen)
    for story in _stories(feed, feed_url, now):
        stories[story.seen.link].append(story)
    articles, latest = [], []
    for link, sharing in stories.items():
        for article, seen in _match_with_earlier(_distinct(sharing), earlier[link]):
            articles.append(article)
            latest.append(seen)
    present = {(seen.link, seen.apart) for seen in latest}
    gone = [seen for seen in remembered if (seen.link, seen.apart) not in present]
    return articles, json.dumps(latest + gone[:_MAX_DEPARTED_ENTRIES], separators=(",", ":"))


def _stories(feed: Feed, feed_url: str, now: datetime) -> Iterator[_Story]:
    """Make each entry a story, and mark the dates that may be only the feed's build time."""
    times = [entry.published.timestamp() for entry in feed.entries if entry.published]
    usual = median_low(times or [0])
    alike = sum(abs(time - usual) <= _BUILD_SECONDS for time in times)
    most_alike = alike >= max(2, len(times) / 2)
    # A date equal to the build time is suspect only in a feed with one dated entry. In a longer
    # feed, it is normal for the newest entry.
    builds = [each.timestamp() for each in (feed.built, now) if each and len(times) == 1]
    one_batch = len(times) > 2 and max(times) - min(times) <= _BATCH_SECONDS
    all_doubtful = one_batch or any(abs(usual - built) <= _BUILD_SECONDS for built in builds)
    for entry in feed.entries:
        time = entry.published.timestamp() if entry.published else None
        stamped = most_alike and time is not None and abs(time - usual) <= _BUILD_SECONDS
        article = replace(article_of(entry, feed_url, now), doubtful_date=stamped or all_doubtful)
        yield _Story(
            entry, article, _to_remember(entry, article, None if stamped else time), stamped
        )


def _to_remember(entry: Entry, article: Article, published: float | None) -> _Seen:
    address, title = article.heading.address, article.heading.title
    guid = entry.guid if entry.guid and address_key(entry.guid) != address else ""
    fragment = entry.link.partition("#")[2]
    changed = entry.updated or entry.published
    return _Seen(
        link=stable_hash(address),
        name=stable_hash(ascii(guid or (fragment, title, published))),
        has_guid=bool(guid),
        fragment=stable_hash(fragment) if fragment else 0,
        title=title[:300],
        published=published,
        changed=changed.timestamp() if changed else None,
        length=len(entry.summary),
    )


def _distinct(sharing: Sequence[_Story]) -> list[_Story]:
    """Drop entries that repeat another with the same link, in a second section or as an edit."""
    distinct, known = [], set[object]()
    for story in sharing:
        entry, name = story.entry, story.seen.name
        identities = {name, entry.summary or name, (entry.title, entry.published, entry.summary)}
        if known.isdisjoint(identities):
            distinct.append(story)
        known |= identities
    if 1 < len(distinct) <= _MAX_REVISIONS:
        latest = max(distinct, key=lambda story: story.seen.published or 0)
        if all(_is_edit(story, latest) for story in distinct):
            return [latest]
    return distinct


def _is_edit(story: _Story, latest: _Story) -> bool:
    """Return whether an entry without a text is a same-day rewording of the latest entry."""
    alike = likeness(story.seen.title, latest.seen.title) > _MIN_HEADLINE_SIMILARITY
    return alike and not _days_apart(latest.seen, story.seen) and not story.article.has_own_text


def _match_with_earlier(
    sharing: Sequence[_Story], earlier: Sequence[_Seen]
) -> Iterator[tuple[Article, _Seen]]:
    """Match the stories at one link with the ``earlier`` entries there, given latest first."""
    by_name = {seen.name: seen for seen in earlier}
    anchored = len({seen.fragment for seen in (*earlier, *(each.seen for each in sharing))}) > 1
    for story in sharing:
        article, seen = story.article, story.seen
        before = by_name.get(seen.name)
        if not before and len(sharing) == 1 and earlier and _continues(seen, earlier[0]):
            before = earlier[0]
        if before:
            afresh = _days_apart(seen, before) or not likeness(seen.title, before.title)
            revisions = 0 if afresh else before.revisions
            revised = revisions < _MAX_REVISIONS and _has_changed(story, before)
            article = replace(article, revised=revised, familiar=True)
            seen = seen._replace(apart=before.apart, revisions=revisions + revised)
        elif len(sharing) > 1 or earlier:
            seen = seen._replace(apart=f"#!{abs(seen.name):x}")
        if seen.apart:
            article = _with_own_address(article, seen.apart, anchored and bool(seen.fragment))
        yield article, seen


def _continues(seen: _Seen, before: _Seen) -> bool:
    """Return whether an entry that replaced another at a link is that story's next version."""
    if seen.title != before.title and 0 != seen.fragment != before.fragment:
        return False
    if not _days_apart(seen, before):
        return True  # headlines and GUIDs get rewritten; a different text is detected later
    alike = likeness(seen.title, before.title) > _MIN_HEADLINE_SIMILARITY
    return alike and not (seen.has_guid and before.has_guid)


def _days_apart(seen: _Seen, before: _Seen) -> bool:
    if seen.published is None or before.published is None:
        return False
    return seen.published - before.published >= _NEXT_DAY_SECONDS


def _has_changed(story: _Story, before: _Seen) -> bool:
    seen, entry = story.seen, story.entry
    own_time = not story.stamped or entry.updated not in (None, entry.published)
    if own_time and seen.changed and before.changed and seen.changed != before.changed:
        return seen.changed > before.changed  # a cache may serve an older copy
    return seen.title != before.title or seen.length > _MIN_TEXT_GROWTH * before.length


def _with_own_address(article: Article, ending: str, anchored: bool) -> Article:
    """Make a story's address unique. For one of many on a page, the feed's text is enough."""
    heading, link = article.heading, article.link
    url = heading.url
    if anchored and link:
        url = f"{url.partition('#')[0]}#{link.partition('#')[2]}"
    heading = replace(heading, url=url, address=heading.address + ending)
    return replace(article, heading=heading, link=None if anchored and article.summary else link)
