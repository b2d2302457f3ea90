"""Accuracy and speed of ``comention extract``, beside readability-lxml with beautifulsoup4."""

import gc
import gzip
import json
import re
import time
from collections import Counter, defaultdict
from statistics import fmean

from bs4 import BeautifulSoup
from readability import Document

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.acquire.web.addresses import site_of
from comention.text.html.extraction import extract
from comention.text.html.url_tree import SiteTemplate

TARGETS = {"mixed-sites": 0.975, "same-site": 0.93}
# The data's README lists these lines, whose reference text is wrong.
WRONG_GOLD = {"mixed-sites": set(), "same-site": {25, 61, 62, 100, 110}}


def read_pages(name, data=DATA):
    with gzip.open(data / "pages" / f"{name}.jsonl.gz", "rt", encoding="utf-8") as lines:
        return [json.loads(line) for n, line in enumerate(lines, 1) if n not in WRONG_GOLD[name]]


def shingles(text):
    words = re.findall(r"\w+", text)
    return Counter(tuple(words[n : n + 4]) for n in range(max(len(words) - 3, bool(words))))


def f1(texts, pages, *, strict=False):
    """F1 of four-word shingles, precision and recall each averaged over the pages.

    A page without output has no precision, unless ``strict`` counts that as zero.
    """
    precisions, recalls = [], []
    for text, page in zip(texts, pages, strict=True):
        found, gold = shingles(text), shingles(page["gold"])
        right = (found & gold).total()
        recalls.append(right / max(gold.total(), 1))
        if found or strict:
            precisions.append(right / max(found.total(), 1))
    precision, recall = fmean(precisions), fmean(recalls)
    return 2 * precision * recall / (precision + recall)


def peer(page):
    return BeautifulSoup(Document(page["html"]).summary(), "lxml").get_text(" ")


def side_by_side(pages):
    """The peer's texts, and each one's CPU time. They take turns, so that both meet one load."""
    templates, texts = defaultdict(SiteTemplate), []
    sites = [site_of(page["url"]) for page in pages]
    our_seconds = peer_seconds = 0
    gc.freeze()
    for page, site in zip(pages, sites, strict=True):
        started = time.process_time()
        extract(page["html"], page["url"], templates[site])
        between = time.process_time()
        texts.append(peer(page))
        our_seconds += between - started
        peer_seconds += time.process_time() - between
        # Untimed, or else the peer's garbage would be collected in the other's time.
        gc.collect()
        gc.freeze()
    return texts, our_seconds, peer_seconds


def command(pages):
    """The whole command, with its start-up, its reading of the file and its workers."""
    with scratch_home() as home:
        file = home / "pages.jsonl"
        file.write_text("".join(json.dumps(page | {"gold": None}) + "\n" for page in pages))
        usage = run("extract", file)
    return [json.loads(line)["text"] for line in usage.output.splitlines()], usage.cpu_seconds


def main():
    sets = {name: read_pages(name) for name in TARGETS}
    everything = [page for pages in sets.values() for page in pages]
    our_texts, command_seconds = command(everything)
    peer_texts, our_seconds, peer_seconds = side_by_side(everything)
    start = 0
    for name, pages in sets.items():
        own, other = (texts[start : start + len(pages)] for texts in (our_texts, peer_texts))
        start += len(pages)
        show(f"extract: F1 on {name}", f1(own, pages), at_least=TARGETS[name])
        show("  readability-lxml with beautifulsoup4", f1(other, pages))
        show("  extract, with an empty text as precision 0", f1(own, pages, strict=True))
        show("  readability-lxml, likewise", f1(other, pages, strict=True))
    show("extract: pages a CPU-second", len(everything) / our_seconds)
    show("  readability-lxml with beautifulsoup4", len(everything) / peer_seconds)
    show("  ratio", peer_seconds / our_seconds, "times", at_least=4)
    whole = peer_seconds / command_seconds
    show("  ratio, counting the command's start-up and workers", whole, "times", at_least=2)


if __name__ == "__main__":
    main()
