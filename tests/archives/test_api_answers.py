"""Articles as the interfaces of news services answer them: nested, cut short or withdrawn."""

import json
from types import SimpleNamespace

import pandas as pd
import pytest

from comention.errors import InputError
from comention.jobs.archives.documents import import_documents
from tests.archives.stored import stored_documents
from tests.support.exports import STORIES, export

ITEMS = [
    {
        "id": f"business/{day}",
        "webPublicationDate": f"2023-02-{day}T09:30:00Z",
        "webTitle": f"{country} lifts its rate",
        "webUrl": f"https://paper.example/business/{day}",
        "apiUrl": f"https://api.example/business/{day}",
        "fields": {"trailText": "A surprise.", "bodyText": f"{country} raised its base rate."},
    }
    for day, country in ((14, "Hungary"), (15, "Romania"))
]
EXPECTED = [(i["webUrl"], i["webTitle"], i["fields"]["bodyText"], False) for i in ITEMS]


def without_title(document):
    document.text = document.text.partition("\n\n")[2]
    return document


@pytest.fixture
def imported(ws, saved):
    def imported(content, **columns):
        import_documents(ws, saved(content), workers=1, columns=columns)
        found = (SimpleNamespace(**row._mapping) for row in stored_documents(ws))
        return [without_title(document) for document in found]

    return imported


def brief(documents):
    return [(row.url, row.title, row.text, bool(row.partial)) for row in documents]


FORMS = {
    "an answer": lambda: json.dumps({"response": {"status": "ok", "results": ITEMS}}),
    "a list of answers": lambda: json.dumps([{"response": {"results": [i]}} for i in ITEMS]),
    "an answer with a date of its own": lambda: json.dumps(
        {"timestamp": "2024-01-01", "description": "Your search", "items": ITEMS}
    ),
    "an answer for each article": lambda: "\n".join(
        json.dumps({"response": {"content": item}}) for item in ITEMS
    ),
    "articles by their ids": lambda: json.dumps({item["id"]: item for item in ITEMS}),
    "articles with dated blocks": lambda: json.dumps(
        [item | {"blocks": [{"date": "2023-03-01", "body": "Peru"}] * 2} for item in ITEMS]
    ),
    "CSV with dotted names": lambda: pd.json_normalize(ITEMS).to_csv(),
    "Parquet with structs": lambda: pd.DataFrame(ITEMS).to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_usual_names_are_found_at_any_depth(imported, form):
    assert brief(imported(FORMS[form]())) == EXPECTED


@pytest.mark.parametrize("path", ["felder.Inhalt", "Inhalt", "response.results.felder.Inhalt"])
def test_a_nested_field_can_be_named(imported, path):
    content = FORMS["an answer"]().replace("fields", "felder").replace("bodyText", "Inhalt")
    with pytest.raises(InputError, match=r"no column felder\.Text.*felder\.Inhalt"):
        imported(content, text="felder.Text")
    assert brief(imported(content, text=path)) == EXPECTED


def test_a_field_of_each_object_in_a_list_can_be_named(imported):
    item = {"date": "2020-01-02", "blocks": [{"words": "Peru borrows."}, {"words": "Chile too."}]}
    (found,) = imported(json.dumps(item), text="blocks.words")
    assert found.text == "Peru borrows.\n\nChile too."


def test_fields_of_other_things_are_not_the_articles(imported):
    others = {
        "desk": {"url": "https://paper.example/desk", "title": "Peru"},
        "image": {"date": "2001-01-01", "text": "A bank in Peru"},
        "comments": [{"date": "2021-01-01", "text": "Peru is next."}] * 2,
    }
    items = [others | {"story": {"date": "2020-01-02", "text": f"Item {n}."}} for n in (1, 2)]
    assert [(row.title, row.text, row.published.year) for row in imported(json.dumps(items))] == [
        ("", "Item 1.", 2020),
        ("", "Item 2.", 2020),
    ]


def test_an_empty_field_yields_to_another_and_a_title_loses_its_markup(imported):
    fields = {"headline": "<b>Peru</b>&#8217;s R&D&nbsp;plan", "body": "It is small."}
    (found,) = imported(json.dumps(ITEMS[0] | {"webTitle": None, "fields": fields}))
    assert found.title == "Peru’s R&D plan"


def test_an_item_without_a_date_is_a_bad_row(imported, caplog):
    assert len(imported(json.dumps({"data": {"list": [{"text": "Peru"}, *ITEMS]}}))) == 2
    assert "published is empty" in caplog.text


def test_an_answer_nested_without_end_is_refused(imported):
    with pytest.raises(InputError):
        imported('{"a":' * 900 + "1" + "}" * 900)


def test_removed_cut_and_missing_texts(imported, caplog):
    def item(number, title, description, content, date="2024-03-05T08:00:00Z"):
        place = {"source": {"id": None, "name": "Wire"}, "url": f"https://wire.example/{number}"}
        texts = {"title": title, "description": description, "content": content}
        return place | texts | {"publishedAt": date}

    items = [
        item(1, "Austria borrows", "Strong.", "Austria sold a bond in whi… [+2314 chars]"),
        item(2, *["[Removed]"] * 3, date="1970-01-01T00:00:00Z"),
        item(3, "Greece repays", "Greece will repay five billion euros.", None),
        item(4, "Malta waits", "Calm.", "Malta did nothing [sic]"),
    ]
    found = imported(json.dumps({"status": "ok", "articles": items}))
    assert [(row.source, row.text, row.partial) for row in found] == [
        ("Wire", "Austria sold a bond in whi…", True),
        ("Wire", "Greece will repay five billion euros.", True),
        ("Wire", "Malta did nothing [sic]", False),
    ]
    assert "holds only '[Removed]'" in caplog.text
    assert "2 articles have only a title, a summary or the start of the text" in caplog.text
    whole = items[2] | {"content": "Greece will repay its loans to Germany and France early."}
    assert imported(json.dumps(whole))[1].text == whole["content"]


def test_an_abstract_of_proquest_is_partial(imported):
    text = export("proquest_text", STORIES[2:]).decode()
    (found,) = imported(text.replace(f"Full text: {STORIES[2].paragraphs[0]}", ""))
    assert (found.text, found.partial) == ("It is about Peru.", True)


def test_an_answer_with_a_headline_object_and_only_a_lead(imported):
    item = {
        "abstract": "A summary.",
        "web_url": "https://times.example/2021/egypt.html",
        "lead_paragraph": "Egypt turned to Saudi Arabia for a deposit of three billion dollars.",
        "source": "The Example Times",
        "multimedia": [{"url": "images/a.jpg", "caption": "A bank"}],
        "headline": {"kicker": "Markets", "main": "Egypt asks for help", "print_headline": None},
        "keywords": [{"name": "glocations", "value": "Peru"}],
        "pub_date": "2021-11-01T09:00:08+0000",
        "byline": {"original": "By A Reporter", "person": [{"title": "Dr"}]},
        "_id": "nyt://article/1",
        "uri": "nyt://article/1",
    }
    answer = {"status": "OK", "copyright": "Example", "response": {"docs": [item], "meta": {}}}
    (found,) = imported(json.dumps(answer, indent=2))
    assert (found.title, found.url, found.source, found.text) == (
        "Egypt asks for help",
        item["web_url"],
        "The Example Times",
        item["lead_paragraph"],
    )


def test_the_hits_of_a_search_engine_page_by_page(imported):
    def page(number, country):
        story = {
            "meta": {"dates": {"published": f"2020-02-0{number}", "modified": "2022-01-01"}},
            "author": {"name": "A Reporter", "url": "https://people.example/a", "title": "Editor"},
            "link": f"https://index.example/{number}",
            "title": {"rendered": f"{country} sells bonds"},
            "content": {"rendered": f"<p>{country} sold bonds.</p><p>Demand was weak.</p>"},
        }
        return json.dumps({"took": 3, "hits": {"hits": [{"_id": number, "_source": story}]}})

    found = imported(page(3, "Serbia") + "\n" + page(4, "Oman"))
    assert [(row.title, row.url, f"{row.published:%F}", row.text) for row in found] == [
        (
            f"{country} sells bonds",
            f"https://index.example/{day}",
            f"2020-02-0{day}",
            f"{country} sold bonds.\n\nDemand was weak.",
        )
        for day, country in ((3, "Serbia"), (4, "Oman"))
    ]


def test_an_answer_of_newsapi_saved_as_a_table(imported):
    found = imported(
        "source.name;title;description;url;publishedAt;content\n"
        "[Removed];[Removed];[Removed];https://removed.com;2024-05-01T10:00:00Z;[Removed]\n"
        "Coast Post;Tunisia stalls;Talks stop.;https://coast.example/1;2024-05-02T10:00:00Z;"
        '"<ul><li>Tunisia broke off its talks</li></ul>\r\nItaly offered to me… [+12,040 chars]"\n'
        "Coast Post;Jordan borrows;Jordan sold a bond.;https://coast.example/2;2024-05-03;\n"
    )
    assert [(row.title, row.source, row.partial) for row in found] == [
        ("Tunisia stalls", "Coast Post", True),
        ("Jordan borrows", "Coast Post", True),
    ]
    assert "chars" not in found[0].text
    assert found[1].text == "Jordan sold a bond."


def test_other_services_marks_for_a_text_that_is_cut_or_withheld(imported):
    items = [
        {"title": "Zambia strikes a deal", "content": "Zambia and China agreed... [1862 chars]"},
        {
            "title": "Angola cuts subsidies",
            "content": "ONLY AVAILABLE IN PAID PLANS",
            "description": "Angola raised the price of petrol.",
        },
        {"title": "[deleted]", "content": "[deleted]", "description": None},
    ]
    lines = (
        json.dumps(item | {"link": f"https://data.example/{n}", "pubDate": "2023-06-22 18:00:00"})
        for n, item in enumerate(items)
    )
    assert [(row.text.rstrip(".…"), row.partial) for row in imported("\n".join(lines))] == [
        ("Zambia and China agreed", True),
        ("Angola raised the price of petrol", True),
    ]
