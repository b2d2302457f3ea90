"""The newswire's monthly stories: known ones in the top five, and market wraps as headlines.

The method was written on the months up to 2012-10. With --read, it prints 20 of the first stories
of each year with their articles, drawn at random, so that their coherence can be judged.
"""

import argparse
import random
import re

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.jobs.monitor.stories import stories
from comention.jobs.workspace import Workspace
from comention.windows import Window

YEARS = {"up to 2012-10": ("2011-11", "2012-10"), "after 2012-10": ("2012-11", "2013-10")}
FIRST = 5
DRAWN = 20
# A story is the known one if this is its main place, and a third of its titles have these words.
KNOWN = [
    (
        "2012-03",
        "the Greek debt swap",
        "GR",
        "swap|bondholder|creditor|restructur|CDS|default",
        FIRST,
    ),
    ("2012-04", "Argentina seizes YPF", "AR", "YPF|Repsol", FIRST),
    ("2012-09", "the ECB's bond buying", "euro_area", "bond|buy", FIRST),
    ("2013-03", "Cyprus", "CY", "Cypr", 1),
    ("2013-06", "the Fed will buy fewer bonds", "US", "Fed|Bernanke", FIRST),
    ("2013-06", "China's cash squeeze", "CN", "cash|squeeze|crunch|liquidity|credit|money", FIRST),
    ("2013-08", "the rupee's record low", "IN", "rupee", FIRST),
]
# Kept apart from the product's lists, so that these do not judge themselves.
NO_NEWS = re.compile(
    r"factbox|timeline|instant view|highlights|wall st|\b(stocks|shares|futures|dow|s&p 500)\b"
    r"|^(euro(?![ -]?zone)|dollar|yen|oil|gold)\b",
    re.IGNORECASE,
)


def by_month(ws, first, last):
    months = Window.parse(first).through(Window.parse(last))
    return {month.label: stories(ws, month.parts()[1], limit=4 * FIRST) for month in months}


def is_known(story, place, words):
    having = sum(bool(re.search(words, each.title, re.IGNORECASE)) for each in story.articles)
    return story.entities[:1] == [place] and 3 * having >= story.documents


def score(name, found):
    for month, what, place, words, worst in KNOWN:
        if month in found:
            ranks = [n for n, one in enumerate(found[month], 1) if is_known(one, place, words)]
            show(f"stories of {month}: rank of {what}", min(ranks, default=99), at_most=worst)
    if "2013-03" in found:
        sizes = [one.documents for one in found["2013-03"] if one.entities[:1] == ["CY"]]
        show("  Cyprus: share of its stories' articles in the first", sizes[0] / sum(sizes))
    leading = [story.headline for own in found.values() for story in own[:FIRST]]
    doubtful = [headline for headline in leading if NO_NEWS.search(headline)]
    show(
        f"stories {name}: wraps or factboxes in {len(leading)} headlines", len(doubtful), at_most=6
    )
    for headline in doubtful:
        print(f"  {headline}")


def print_drawn(found, seed=0):
    leading = [(month, story) for month, own in found.items() for story in own[:FIRST]]
    for month, story in random.Random(seed).sample(leading, DRAWN):
        print(f"{month} {story.headline} ({story.documents})")
        for article in story.articles:
            print(f"  {article.title}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--read", action="store_true", help="print stories to be read")
    options = parser.parse_args()
    with scratch_home():
        run("import", "documents", DATA / "news" / "newswire")
        run("annotate")
        with Workspace.open() as ws:
            for name, year in YEARS.items():
                score(name, found := by_month(ws, *year))
                if options.read:
                    print_drawn(found)


if __name__ == "__main__":
    main()
