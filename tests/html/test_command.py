import json
import os
import signal

from comention.files.rows import BadRow
from comention.jobs.corpus import extract as job
from comention.parallel import CRASHED
from tests.html.pages import STORY, TITLE, URL, article

PLUG = "The Example is the best-read paper in Belgium and Vietnam."


def test_pages_come_out_in_order_and_each_site_is_learnt_apart(comention, home, tmp_path):
    urls = [f"https://{site}.example/{n}" for n, site in enumerate("aaab")]
    pages = [{"url": url, "html": article([f"See {url} now.", PLUG], title=url)} for url in urls]
    file = tmp_path / "pages.jsonl"
    file.write_text("\r\n".join(map(json.dumps, pages)), encoding="utf-16")
    found = [json.loads(line) for line in comention("extract", file).stdout.splitlines()]
    assert [(line["url"], line["title"]) for line in found] == [(url, url) for url in urls]
    assert [PLUG in line["text"] for line in found] == [True, True, False, True]
    assert not home.root.exists()


def test_a_bad_line_is_named_and_keeps_its_place(comention):
    lines = [
        json.dumps({"url": URL, "html": "<div>" * 3000}),
        "{broken",
        json.dumps({"url": URL}),
        json.dumps({"url": URL, "html": article()}),
    ]
    done = comention("extract", "-", stdin="\n".join(lines), fails=True)
    found = [json.loads(line) for line in done.stdout.splitlines()]
    assert [line["outcome"] for line in found] == ["refused"] * 3 + ["article"]
    assert (found[3]["title"], found[3]["text"]) == (TITLE, "\n\n".join(STORY))
    for cause in ("Line 1: The page nests", "Line 2: not valid JSON", "Line 3: no html"):
        assert cause in done.stderr


def test_a_page_that_crashes_the_parser_is_refused_alone(tmp_path, monkeypatch):
    read_page = job.read_page

    def crashing(html, url):
        return os.kill(os.getpid(), signal.SIGKILL) if url == "bad" else read_page(html, url)

    monkeypatch.setattr(job, "read_page", crashing)
    file = tmp_path / "pages.jsonl"
    file.write_text("\n".join(json.dumps({"url": u, "html": article()}) for u in ("a", "bad", "c")))
    first, bad, last = job.extract_file(file)
    assert bad == ("bad", BadRow(2, CRASHED))
    assert first[1].text == last[1].text == "\n\n".join(STORY)
