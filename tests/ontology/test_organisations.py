import pytest

from benchmarks import sentiment as benchmark

FOUND = {
    "Ryanair said that fares would rise.": "ryanair_co",
    "Shares of Astera Labs (Nasdaq: ALAB) fell.": "astera_labs_co nasdaq alab_stock",
    "Icon plc bought a laboratory.": "icon_co",
    "GM cut its profit forecast.": "general_motors_co",
    "Eskom and Pemex owe the most.": "eskom_co pemex_co",
    "The Central Bank of Nigeria met.": "NG central_bank_of_nigeria",
    "China Development Bank lent it.": "CN china_development_bank",
    "Agence France Trésor sold bills.": "FR agence_france_tresor",
    # Their names are also words.
    "She is an Icon of the stage.": "",
    "An Equitable Plan For The Town": "",
    "GM crops are banned.": "",
    "He wrote on Twitter that the company was late.": "",
    "Fiat money causes inflation.": "",
}


@pytest.mark.parametrize(("text", "expected"), FOUND.items())
def test_organisations(annotator, text, expected):
    mentions = annotator.annotate("", text).mentions
    assert sorted(one.entity for one in mentions if one.kind != "term") == sorted(expected.split())


def test_accuracy(annotator, data):
    precision, recall = benchmark.organisation_scores(annotator, benchmark.read_articles(data))
    assert precision >= 0.9
    assert recall >= 0.35
