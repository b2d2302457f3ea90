"""Importing and annotating Reuters-21578 beside nltk's tokenizing, and finding its copies."""

import json
import random
import time

from nltk.tokenize import NLTKWordTokenizer, PunktSentenceTokenizer

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.jobs.workspace import Workspace
from tests.support import copies


def write_stories(file, stories):
    with file.open("w", encoding="utf-8") as lines:
        for story in stories:
            row = {name: story[name] for name in ("title", "published", "source", "text")}
            print(json.dumps({"url": f"https://wire.example/{story['id']}", **row}), file=lines)
    return file


def _varied(stories, times):
    """The stories, then versions with each paragraph's words shuffled, which are no copies."""
    yield from stories
    chance = random.Random(1)
    for version in range(1, times):
        for story in stories:
            paragraphs = (paragraph.split() for paragraph in story["text"].split("\n\n"))
            text = "\n\n".join(" ".join(chance.sample(words, len(words))) for words in paragraphs)
            yield {**story, "id": f"{story['id']}-{version}", "text": text}


def _load(stories):
    """Seconds, CPU seconds and megabytes of both commands."""
    with scratch_home() as home:
        file = write_stories(home / "stories.jsonl", stories)
        both = run("import", "documents", file), run("annotate")
    return (
        sum(usage.seconds for usage in both),
        sum(usage.cpu_seconds for usage in both),
        max(usage.megabytes for usage in both),
    )


def _nltk_seconds(stories):
    sentences, words = PunktSentenceTokenizer(), NLTKWordTokenizer()
    started = time.process_time()
    for story in stories:
        for sentence in sentences.tokenize(story["text"]):
            words.tokenize(sentence)
    return time.process_time() - started


def long_articles(stories):
    """Four stories joined have some 3,000 characters, as a newswire's articles do today."""
    articles = [
        stories[first] | {"text": "\n\n".join(one["text"] for one in stories[first : first + 4])}
        for first in range(0, len(stories) - 3, 4)
    ]
    # The peer runs before and after, so that a change in the machine's load affects both alike.
    peer = _nltk_seconds(articles[::2])
    _, cpu, _ = _load(articles)
    peer += _nltk_seconds(articles[1::2])
    show(f"nltk: split and tokenize {len(articles):,} long articles", peer, "CPU s")
    show("import documents + annotate", cpu, "CPU s")
    show("  against nltk", cpu / peer, "times", at_most=0.333)
    _, start_up, _ = _load(articles[:1])
    show("  beyond what both take for one article", (cpu - start_up) / peer, "times")


def main():
    stories = copies.reuters(DATA)
    long_articles(stories)
    peer = _nltk_seconds(stories)
    seconds, cpu, megabytes = _load(stories)
    show(f"nltk: split and tokenize {len(stories):,} stories", peer, "CPU s")
    show("import documents + annotate", cpu, "CPU s")
    show("  against nltk", cpu / peer, "times", at_most=1)
    show("  cores in use", cpu / seconds)
    show("  memory", megabytes, "MB")

    _, tenfold_cpu, tenfold_megabytes = _load(_varied(stories, 10))
    show("ten times the documents: CPU time", tenfold_cpu / cpu, "times", at_most=12)
    show("ten times the documents: memory", tenfold_megabytes / megabytes, "times", at_most=1.5)

    for min_words in (1, 30):
        with scratch_home(), Workspace.open() as ws:
            caught, merged = copies.measure(ws, stories, min_words)
        show(f"copies caught, of stories with {min_words}+ words", 100 * caught, "%", at_least=95)
    show("distinct stories merged", 100 * merged, "%", at_most=0.5)


if __name__ == "__main__":
    main()
