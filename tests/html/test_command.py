import json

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
