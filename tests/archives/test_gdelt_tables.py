"""GDELT's rows as a query saves them: with a header, and with only some of the columns."""

import json

import pandas as pd
import pytest

from comention.errors import InputError
from comention.jobs.archives.documents import import_documents
from tests.archives.stored import stored_documents
from tests.archives.test_formats import workbook
from tests.archives.test_gdelt import imported
from tests.support.gdelt import countries, lines, row

COUNTRIES = {"LK", "PK", "ES", "IT"}
HEADER = (
    "GKGRECORDID,DATE,SourceCollectionIdentifier,SourceCommonName,DocumentIdentifier,Counts,"
    "V2Counts,Themes,V2Themes,Locations,V2Locations,Persons,V2Persons,Organizations,"
    "V2Organizations,V2Tone,Dates,GCAM,SharingImage,RelatedImages,SocialImageEmbeds,"
    "SocialVideoEmbeds,Quotations,AllNames,Amounts,TranslationInfo,Extras"
)


@pytest.fixture
def table():
    rows = [row(n, places=countries("ES", "IT"), people=["Angela Merkel"]) for n in (1, 2)]
    return pd.DataFrame(rows, columns=HEADER.split(","))


@pytest.mark.thorough
@pytest.mark.parametrize(
    "save",
    [
        lambda table: table.to_csv(index=False),
        lambda table: table.to_csv(index=False, sep="\t"),
        lambda table: table.drop(columns=["Counts", "GCAM"]).to_csv(index=False, sep="\t"),
        lambda table: table.assign(DATE="2.02003E+13").to_csv(sep=";").encode("utf-16"),
        lambda table: table.to_json(orient="records", lines=True),
        lambda table: table.to_json(orient="records", indent=2),
        lambda table: table.to_parquet(),
        lambda table: workbook(Sheet=table),
    ],
    ids=["CSV", "TSV", "fewer", "spreadsheet", "JSON Lines", "JSON", "Parquet", "XLSX"],
)
def test_a_table_gives_what_gdelts_own_file_does(ws, saved, table, save):
    found = imported(ws, saved(save(table)))
    assert [counts["ES"] for _, counts in found] == [2, 2]
    summary = import_documents(ws, saved(lines(*table.to_numpy()), "own"), workers=1)
    assert str(summary) == "0 new documents, 2 already stored"


@pytest.mark.parametrize(
    ("dropped", "missing"),
    [(["V2Locations", "Locations"], "V2Locations"), (["DATE", "GKGRECORDID"], "DATE")],
)
def test_a_query_without_places_or_dates_is_told_what_to_select(ws, saved, table, dropped, missing):
    with pytest.raises(InputError, match=f"GDELT's rows without the column {missing}"):
        imported(ws, saved(table.drop(columns=dropped).to_csv()))


def test_what_a_missing_column_costs_is_said(ws, saved, table, caplog):
    table["Locations"] = "1#Spain#SP#SP#40#-4#SP"
    table["DocumentIdentifier"] += "-Talks"  # "-T" marks a translation only in a record's id
    found = imported(ws, saved(table[["DATE", "DocumentIdentifier", "Locations"]].to_csv()))
    assert [(one.language, counts) for one, counts in found] == [("en", {"ES": 1})] * 2
    assert "no row is financial" in caplog.text
    assert "each country is named once" in caplog.text


def test_rows_without_an_id_or_an_address_stay_apart(ws, saved, table):
    assert len(imported(ws, saved(table[["DATE", "V2Locations", "V2Tone"]].to_csv()))) == 2


@pytest.mark.parametrize(("heading", "columns"), [("text", {}), ("Inhalt", {"text": "Inhalt"})])
def test_rows_to_which_texts_were_added_are_articles(ws, saved, table, heading, columns):
    table[heading] = ["Spain borrows.", "Italy waits."]
    import_documents(ws, saved(table.to_csv(index=False)), workers=1, columns=columns)
    assert [one.text.strip() for one in stored_documents(ws)] == [*table[heading]]


def test_json_lines_of_a_few_columns_without_the_records_id(ws, saved):
    found = [
        {
            "DocumentIdentifier": f"https://harbour.example/{number}",
            "DATE": 20220901120000 + number,
            "V2Locations": ";".join(f"1#{name}#{fips}#{fips}##0#0#{fips}#{n}" for n in (5, 90)),
            "V2Themes": "ECON_DEBT,10;ECON_BAILOUT,200",
            "V2Tone": None,
        }
        for number, (name, fips) in enumerate([("Sri Lanka", "CE"), ("Pakistan", "PK")])
    ]
    file = saved("\n".join(map(json.dumps, found)), "bquxjob_1.json")
    assert [
        (document.source, f"{document.published:%F}", document.financial, counts.keys() & COUNTRIES)
        for document, counts in imported(ws, file)
    ] == [
        ("harbour.example", "2022-09-01", True, {"LK"}),
        ("harbour.example", "2022-09-01", True, {"PK"}),
    ]


def test_columns_in_another_order_and_case_after_an_index(ws, saved):
    places = "1#Chile#CI#CI##0#0#CI#3;1#Chile#CI#CI##0#0#CI#70;1#Peru#PE#PE##0#0#PE#99"
    file = saved(
        "\tv2tone\textras\tv2locations\tthemes\tsourcecommonname\tgkgrecordid\n"
        f"0\t-2,1,3,4,20,0,300\t<PAGE_TITLE>Copper lifts the peso</PAGE_TITLE>\t{places}"
        "\tECON_INFLATION;\tandes.example\t20210405101500-17\n"
    )
    ((document, counts),) = imported(ws, file)
    assert (document.title, f"{document.published:%F %R}") == (
        "Copper lifts the peso",
        "2021-04-05 10:15",
    )
    assert (counts["CL"], counts["PE"], document.financial) == (2, 1, True)
