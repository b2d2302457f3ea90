"""Importing the news databases' exports: growth with size, memory, and refusing a Word bomb."""

import argparse
import subprocess
import sys
import time

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.acquire.archives.databases.exports import MAX_UNPACKED_BYTES
from tests.support import exports, labelled


def stories(count):
    """Real newswire text, so that no document is another's copy."""
    news = labelled.read(DATA / "news" / "reuters21578.jsonl.gz")
    texts = dict.fromkeys(" ".join(story["text"].split()) for story in news)
    long = [text for text in texts if len(text) > 300][:count]
    return [
        exports.STORIES[0]._replace(number=n, title=f"Story {n}", paragraphs=text.split(". The "))
        for n, text in enumerate(long, 1)
    ]


def growth(layout, many):
    usages = []
    for some in (many[: len(many) // 10], many):
        with scratch_home() as home:
            (home / "export").write_bytes(exports.export(layout, some))
            usages.append(run("import", "documents", home / "export"))
            assert f" {len(some):,} new documents" in usages[-1].output, usages[-1].output
    small, large = usages
    show(f"import documents, {layout}, {len(many):,} documents", large.seconds, "s")
    show("  CPU time", large.cpu_seconds, "s")
    show("  time over that of a tenth", large.seconds / small.seconds, "x", at_most=12)
    show("  CPU time over that of a tenth", large.cpu_seconds / small.cpu_seconds, "x", at_most=12)
    show("  memory", large.megabytes, "MB", at_most=500)


def refusal():
    with scratch_home() as home:
        megabyte = b"<w:p></w:p>" * (10**6 // 11)
        (home / "bomb.docx").write_bytes(
            exports.docx([megabyte] * (MAX_UNPACKED_BYTES // 10**6 * 2))
        )
        command = [sys.executable, "-m", "comention", "import", "documents", home / "bomb.docx"]
        started = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert "more than the limit" in done.stderr, done.stderr
        seconds = time.perf_counter() - started
        show("refusing a DOCX that unpacks to twice the limit, with start-up", seconds, "s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--documents", type=int, default=10_000)
    many = stories(parser.parse_args().documents)
    for layout in exports.LAYOUTS:
        if layout != "factiva_html_without_codes":
            growth(layout, many)
    refusal()


if __name__ == "__main__":
    main()
