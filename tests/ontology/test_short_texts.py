import pytest

from comention.errors import SettingsError
from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator
from comention.thresholds import SHORT_TEXT_WORDS


@pytest.mark.parametrize(
    ("title", "financial"),
    [
        ("Ghana Seeks $3 Billion in Aid", True),
        ("Qatar Will Lend to Egypt", True),
        ("Peru and Chile Resume Trade Talks", True),
        ("Japan Tightens Export Controls", True),
        ("The Rupee Slides Again", True),
        ("A Bad Week for the Yen", True),
        ("Turkey Keeps Buying Oil Despite Sanctions", True),
        ("Aid Reaches Flooded Villages", False),
        ("Sanctions Hit Two Generals", False),
        ("The Envoy Takes Up Her Duties", False),
        ("Thieves Take a $5 Million Painting", False),
    ],
)
def test_a_title_on_loans_trade_or_currencies_is_financial(annotator, title, financial):
    assert annotator.annotate(title, "More is to follow.").financial == financial


@pytest.mark.parametrize(
    ("language", "title"),
    [
        ("de", "Neue Finanzhilfe für Ägypten"),
        ("es", "Perú y Chile reanudan las negociaciones comerciales"),
        ("fr", "Une aide financière pour la Tunisie"),
        ("it", "Riprende il negoziato commerciale con il Cile"),
        ("pt", "O tarifaço chega ao Brasil"),
        ("ru", "Египет получит финансовую помощь"),
        ("tr", "Mısır ile ticaret görüşmeleri başladı"),
        ("zh", "两国恢复贸易谈判"),
    ],
)
def test_so_is_such_a_title_in_another_language(language, title):
    assert Annotator(load_ontology(), language).annotate(title, "").financial


@pytest.mark.parametrize("words", [SHORT_TEXT_WORDS - 1, SHORT_TEXT_WORDS])
def test_only_a_short_text_gets_the_extra_weights(annotator, words):
    text = "Trade talks and trade tensions" + " on" * (words - 5)
    assert annotator.annotate("", text).financial == (words < SHORT_TEXT_WORDS)


def test_a_user_changes_the_extra_weights(with_files):
    ontology = with_files(a_toml="[filter.extra_in_short_texts]\nwheat = 2\ninflation = -2")
    annotator = Annotator(ontology)
    assert annotator.annotate("Wheat is scarce", "").financial
    assert not annotator.annotate("Inflation of the universe", "").financial


def test_an_extra_weight_of_nothing_is_a_mistake(with_files):
    with pytest.raises(SettingsError, match=r"filter\.extra_in_short_texts\.rye: there is no such"):
        Annotator(with_files(a_toml="[filter.extra_in_short_texts]\nrye = 2"))
