"""Syndicated copies of the Reuters stories, and how well the store groups them."""

import gzip
import json
import random
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from comention.text.document import Draft
from tests.support.articles import originals, store

_BYLINES = (
    "By Staff Writer\n\n{}",
    "By Business Desk, Example Wire Service\n\n{}",
    "From our markets correspondent. {}",
    "{}\n\nReporting by the business desk; editing by the night desk",
)


def reuters(data):
    with gzip.open(data / "news" / "reuters21578.jsonl.gz") as lines:
        return [json.loads(line) for line in lines]


def _copy(draft, chance):
    """With a new headline, an added byline, and the last tenth cut."""
    text = chance.choice(_BYLINES).format(draft.text[: len(draft.text) * 9 // 10])
    url, later = f"{draft.url}-copy", draft.published + timedelta(hours=1)
    return replace(draft, url=url, address=url, title="Market news", text=text, published=later)


def _same_story(one, other):
    """Judged without the texts: the wire repeats a story within days, under much the same title."""
    ours, theirs = (set(draft.title.split()) for draft in (one, other))
    alike = len(ours & theirs) >= max(1, min(len(ours), len(theirs)) / 2)
    return alike and abs(one.published - other.published) <= timedelta(days=3)


def measure(ws, stories, min_words):
    """The share of copies that are caught, and of distinct stories that are merged."""
    drafts = {}
    for story in {" ".join(each["text"].lower().split()): each for each in stories}.values():
        url = f"https://wire.example/{story['id']}"
        published = datetime.fromisoformat(story["published"]).replace(tzinfo=UTC)
        drafts[story["id"]] = Draft(url, url, story["title"], story["text"], "wire", published)
    chance = random.Random(1)
    long_enough = [name for name, draft in drafts.items() if len(draft.text.split()) >= min_words]
    copied = chance.sample(long_enough, len(long_enough) // 5)
    everything = [*drafts.values(), *(_copy(drafts[name], chance) for name in copied)]
    chance.shuffle(everything)
    for start in range(0, len(everything), 1000):
        store(ws, *everything[start : start + 1000])
    kept_for = originals(ws)
    caught = sum(kept_for.get(f"{name}-copy") == kept_for.get(name, name) for name in copied)
    merged = sum(
        not _same_story(drafts[name], drafts[kept.removesuffix("-copy")])
        for name, kept in kept_for.items()
        if name in drafts
    )
    return caught / len(copied), merged / len(drafts)
