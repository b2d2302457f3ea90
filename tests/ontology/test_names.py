import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.ontology import load_ontology

COUNTRIES = [
    # N1
    ("Storms hit Georgia and Florida.", ""),
    ("Georgia borders Azerbaijan.", "GE AZ"),
    ("Georgia's central bank raised its key rate.", "GE"),
    ("The governor of Georgia spoke in Atlanta about Russia.", "RU"),
    # N2
    ("US, U.S., USA, UK", "US US US GB"),
    ("the U.S, the U.K.’s", "US GB"),
    ("They told us nothing.", ""),
    ("The U.S.-China talks and Sino-Japanese ties", "US CN CN JP"),
    # N3
    ("ITALY CUTS DEFICIT", "IT"),
    ("Italy Cuts Deficit", "IT"),
    ("Italy’s deficit", "IT"),
    ("CONTACT US", ""),
    ("Contact Us", ""),
    ("PLEASE CALL US TODAY", ""),
    ("US CUTS RATES", "US"),
    ("FEARS ABOUT US DEFICIT", "US"),
    # N4
    ("South Sudan, Equatorial Guinea, North Korea, Nigeria", "SS GQ KP NG"),
    ("Papua New Guinea, Guinea-Bissau and the Dominican Republic", "PG GW DO"),
    ("Northern Ireland, Latin America and the Indian Ocean", ""),
    # N5
    ("Turkey, Türkiye, Turkiye, Turkish, TÜRKİYE", "TR TR TR TR TR"),
    ("Czech Republic, Czechia", "CZ CZ"),
    ("“Côte d’Ivoire”, Cote d'Ivoire, Co\u0302te d'Ivoire", "CI CI CI"),
    ("Burma, Swaziland, the Hellenic Republic and the Greeks", "MM SZ GR GR"),
    ("South\u00a0Africa, South\nKorea and Ger\u00admany", "ZA KR DE"),
    # N6
    ("Columbia University", ""),
    ("New Mexico", ""),
    ("Mr Jordan said", ""),
    ("spokesman Chad Doe", ""),
    ("roast turkey", ""),
    ("Roast Turkey With Gravy", ""),
    ("Aid reached Jordan and Chad", "JO TD"),
    ("Michael Jordan scored. Jordan said he was tired.", ""),
    ("Jordan said it would raise taxes.", "JO"),
    ("Chad said he would come.", ""),
    ("Prices in Jordan rose, said Jordan Doe.", "JO"),
    ("On Monday Jordan signed a deal.", "JO"),
    ("A Lebanon woman came before the Warren County court.", ""),
    ("He speaks French and keeps Guinea pigs in New Jersey.", ""),
    ("Bank of America and British Airways", ""),
]
OTHERS = [
    ("Apple unveiled a new phone.", ["apple_co"]),
    ("Apple pie is served in the Big Apple.", []),
    ("Shell and BP pump oil.", ["shell_co", "bp_co", "oil"]),
    ("Shell fragments hit the house.", []),
    ("Next year the Visa forms change.", []),
    ("Target raised its forecast.", ["target_co"]),
    ("$AAPL and (MSFT.O), but not ALL OF IT", ["aapl_stock", "msft_stock"]),
    ("the Mexican peso, the dollar, the Canadian dollar", ["MX", "MXN", "USD", "CA", "CAD"]),
    ("Merkel met Powell.", ["angela_merkel"]),
    ("Jerome Powell spoke. Powell left.", ["jerome_powell", "jerome_powell"]),
    ("The ECB, the Bank of England and Moody’s", ["ecb", "boe", "GB", "moodys"]),
    ("S&P and the S&P 500", ["standard_and_poors", "s_p_500"]),
    ("Euro-zone credit default swaps", ["euro_area", "credit_default_swap"]),
    ("Athens and Mexico City", ["athens_gr", "mexico_city_mx"]),
]


@pytest.mark.parametrize(("text", "expected"), COUNTRIES)
def test_countries(annotator, text, expected):
    mentions = annotator.annotate("", text).mentions
    assert [one.entity for one in mentions if one.kind == "country"] == expected.split()


@pytest.mark.parametrize(("text", "expected"), OTHERS)
def test_other_entities(annotator, text, expected):
    assert [one.entity for one in annotator.annotate("", text).mentions] == expected


def test_every_country_is_found_by_its_name(annotator):
    countries = [one for one in load_ontology().entities.values() if one.kind == "country"]
    missed = {
        country.id
        for country in countries
        if [country.id]
        != [
            mention.entity
            for mention in annotator.annotate("", f"The parliament of {country.name} met.").mentions
        ]
    }
    assert missed == {"GG", "JE", "RE"}  # these need a neighbour in the text


def test_offsets_count_within_the_paragraph(annotator):
    found = annotator.annotate("Spain\n\nwaits", "😀 İ Italy\n\n\n\nSouth\n\nKorea")
    assert [mention[:4] for mention in found.mentions] == [
        (0, 0, 5, "ES"),
        (1, 4, 9, "IT"),
        (4, 0, 5, "KR"),
    ]
    assert len(found.paragraph_sentiment) == 5


PIECES = ["Jordan", "US", "not", "debt", "rose", "from", "5", "²", "Mr", ".", "\n", " ", "’s", "-"]


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=30), st.sampled_from(" \n"))
def test_any_text_gives_ordered_spans_inside_it(annotator, pieces, gap):
    text = gap.join(pieces)
    found, paragraphs = annotator.annotate(text, text), [text, *text.split("\n\n")]
    assert -1 < found.sentiment < 1
    for spans in (found.mentions, found.sentiment_words):
        assert spans == sorted(spans)
        assert all(0 <= one.start < one.end <= len(paragraphs[one.paragraph]) for one in spans)
