"""The pages of stored results: Compare, Changes, and the offer when a window is not computed."""

from urllib.parse import parse_qs, urlsplit

import pytest

pytestmark = pytest.mark.xdist_group("explorer")


def text(element):
    return " ".join(element.get_text().split())


def query(link):
    return parse_qs(urlsplit(link["href"]).query)


def drawn(figure):
    return {tie["data-countries"] for tie in figure.select(".tie")}


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("chosen", "said"),
    [
        ("min_days=12", "calibrated method, with false discovery rate 0.05, minimum days 12"),
        ("method=paper&z_threshold=2", "paper’s method, with minimum z 2,"),
    ],
)
def test_compare_follows_the_sliders_and_the_method(read, chosen, said):
    page = read(f"compare?window=2024-06&with=2024-05&{chosen}")
    sides = [drawn(figure) for figure in page.select("#view .network")]
    assert sides == [
        drawn(read(f"?window={window}&{chosen}").select_one("#news"))
        for window in ("2024-05", "2024-06")
    ]
    assert said in text(page.select_one("#thresholds")) and page.select("#chooser [type=range]")
    reset = read("compare" + page.find("a", string="Reset")["href"])
    assert text(reset.h1) == text(page.h1)
    assert [drawn(figure) for figure in reset.select(".network")] != sides


def test_compare_neither_takes_nor_offers_one_window_twice(read):
    page = read("compare?window=2024-06&with=2024-05")
    assert "2024-06" not in map(text, page.select("[name=with] option"))
    assert "2024-05" not in map(text, page.select("[name=window] option"))
    assert query(page.select_one("[aria-label='Earlier window']"))["window"] == ["2020-01"]
    refusal = read("compare?window=2024-06&with=2024-06", status=400)
    assert "two different" in text(refusal.select_one("[role=alert]"))
    assert "2024-06" not in map(text, refusal.select("#stored a"))


@pytest.mark.thorough
def test_a_count_in_compare_leads_to_its_pair_in_its_window(read):
    row = read("compare?window=2024-06&with=2024-05").select("details")[2].select_one("tbody tr")
    pair, *counts = row.select("a")
    assert [query(count)["window"] for count in counts] == [["2024-05"], ["2024-06"]]
    for count in counts:
        assert urlsplit(count["href"]).path == urlsplit(pair["href"]).path
        assert f"{text(count)} article" in text(read(count["href"]).select_one("#why"))


def test_changes_names_its_method_and_offers_the_other(read):
    usual, paper = read("changes"), read("changes?method=paper")
    assert "By the calibrated method" in text(usual.select_one("#ties"))
    assert "By the paper’s method" in text(paper.select_one("#ties"))
    assert paper.select_one("[name=method] [selected]")["value"] == "paper"
    assert text(usual.select_one("#changes")) == text(paper.select_one("#changes"))
    assert "the same for both methods" in text(paper.select_one("#changes"))


@pytest.mark.thorough
def test_each_column_of_changes_has_its_own_pager(read, monkeypatch):
    monkeypatch.setattr("comention.explorer.changes._AT_ONCE", 1)

    def heads(page):
        return [text(page.select_one(f"#{column} h3")) for column in ("changes", "ties")]

    def turn(page, label):
        return read("changes" + page.find("a", string=label)["href"].partition("#")[0])

    first, second = read("changes"), read("changes?page=2")
    (change_1, tie_1), (change_2, tie_2) = heads(first), heads(second)
    assert change_1 != change_2 and tie_1 != tie_2
    assert heads(turn(first, "Weaker ›")) == [change_1, tie_2]
    assert heads(turn(first, "Smaller changes ›")) == [change_2, tie_1]
    assert heads(turn(second, "‹ Stronger")) == [change_2, tie_1]


def test_the_counts_of_a_change_lead_to_their_months(read):
    change = read("changes").select_one("#changes article")
    pair = urlsplit(change.h3.a["href"]).path.split("/")[-2:]
    assert [query(link) for link in change.p.select("a")] == [
        {"entity": pair, "window": [days]}
        for days in ("2024-06-01..2024-06-30", "2024-04-01..2024-05-31")
    ]


@pytest.mark.parametrize(
    ("path", "cause", "recompute"),
    [
        ("changes?window=2023-01", "2023-01 is not computed", {"window": ["2023-01"]}),
        ("compare?with=2023-01", "2023-01 is not computed", {"window": ["2023-01"]}),
        (
            "link/ES/IT?window=2024-06&topic=trade",
            "No window is computed on the topic trade",
            {"window": ["2024-06"], "topic": ["trade"]},
        ),
        ("changes?topic=trad", "There is no topic", None),
    ],
)
def test_a_missing_result_offers_the_stored_ones(read, client, path, cause, recompute):
    page = read(path, status=400)
    assert cause in text(page.select_one("[role=alert]"))
    button = page.select_one("#recompute")
    assert (button and query(button)) == recompute
    offered = page.select_one("#stored").find("a", string="2024-05")
    assert "2024-05" in map(text, read(urlsplit(path).path + offered["href"]).select("[selected]"))
    client.headers["authorization"] = "viewer"
    page = read(path, status=400)
    assert page.select("#stored a") and not page.select("#recompute")
