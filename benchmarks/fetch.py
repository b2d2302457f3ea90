"""A round at the paper's scale: 2,503 feeds on 170 loopback sites, a tenth of them faulty.

The settings are the defaults: a delay of 1 second and a timeout of 30. Every response takes
100 ms. The baseline is the minimum time that these allow for a healthy site.
"""

import argparse
import csv
import io
from contextlib import ExitStack

from benchmarks.support.harness import run, scratch_home, show
from comention.settings.sections import FetchSettings
from tests.support.sites import Reply, Site, drip, hang, item, page, rss, story

FEEDS, SITES, ARTICLES, LATENCY = 2503, 170, 2500, 0.1
ITEMS_IN_A_FEED = 20  # a site's feeds repeat each other's articles, as real ones do
FAULTS = (hang, drip, Reply(status=500))
# Some 60 kB of menus and scripts around each article.
MENU = "".join(f'<li><a href="/section/{n}">Section {n}</a></li>' for n in range(400))
CLUTTER = f"<script>{'var x = 1; ' * 4000}</script><nav><ul>{MENU}</ul></nav>"


def share(total, parts, number):
    return total // parts + (number < total % parts)


def fill(site, feeds, articles):
    """Returns the addresses of the site's feeds and articles."""
    paths = [f"/news/{number}" for number in range(articles)]
    items = [item(path, summary=story(site.name + path)[0]) for path in paths]
    for path in paths:
        html = page(site.name + path, paragraphs=story(site.name + path, 12))
        site[path] = html.replace("<article>", CLUTTER + "<article>")
    for number in range(feeds):
        site[f"/feed/{number}"] = rss(*(items * 2)[number % articles :][:ITEMS_IN_A_FEED])
    return [f"{site.url}/feed/{n}" for n in range(feeds)], [site.url + path for path in paths]


def break_down(site, number):
    """The whole site, all but its robots.txt, only its articles, or every other address."""
    fault, extent = FAULTS[number % 3], number % 4
    paths = [*site.routes]
    articles = [path for path in paths if path.startswith("/news")]
    for path in ([*paths, "/robots.txt"], paths, articles, paths[::2])[extent]:
        site[path] = fault


def kept_pages():
    rows = csv.DictReader(io.StringIO(run("export", "documents").output))
    return {row["url"] for row in rows if row["status"] == "kept"}


def main(scale=1.0, database="sqlite"):
    count, feeds, articles = (max(1, round(scale * size)) for size in (SITES, FEEDS, ARTICLES))
    with scratch_home(database) as home, ExitStack() as stack:
        sites = [stack.enter_context(Site(latency=LATENCY, poll_seconds=0.2)) for _ in range(count)]
        healthy, faulty = sites[count // 10 :], sites[: count // 10]
        listed, expected = [], set()
        for number, site in enumerate(healthy):
            new = fill(site, share(feeds, count, number), share(articles, len(healthy), number))
            listed += new[0]
            expected |= {*new[1]}
        for number, site in enumerate(faulty):
            listed += fill(site, share(feeds, count, len(healthy) + number), 15)[0]
            break_down(site, number)
        (home / "feeds.txt").write_text("\n".join(listed))
        run("feeds", "add", home / "feeds.txt")

        first = run("fetch")
        kept = kept_pages()
        longest = max(len(site.visits) for site in healthy)
        least = longest * (FetchSettings().delay_seconds + LATENCY)
        began = min(site.visits[0].start for site in sites)
        healthy_seconds = max(site.visits[-1].end for site in healthy) - began
        asked = [len(site.visits) for site in sites]
        second = run("fetch", "--all")
        again = [s.url + v.path for s, n in zip(sites, asked, strict=True) for v in s.visits[n:]]
        gaps = [gap for site in sites for gap in site.gaps()]

    size = f"{len(listed):,} feeds, {count} sites, {len(expected):,} articles"
    show(f"fetch: {size}", first.seconds, "s", at_most=180)
    show("  until the healthy sites were done", healthy_seconds, "s")
    show("  the same, over the least that delay and latency allow", healthy_seconds / least, "x")
    show("  CPU time", first.cpu_seconds, "s")
    show("  peak memory", first.megabytes, "MB", at_most=1000)
    show("  articles of healthy sites lost", len(expected - kept), at_most=0)
    show("  requests to a site that overlapped", sum(gap < 0 for gap in gaps), at_most=0)
    show("  shortest pause between two requests to a site", min(gaps), "s")
    show("fetch --all, a second round", second.seconds, "s")
    show("  stored articles downloaded again", len(kept.intersection(again)), at_most=0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--database", choices=("sqlite", "postgresql"), default="sqlite")
    main(**vars(parser.parse_args()))
