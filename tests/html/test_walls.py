import re
from base64 import b64encode
from string import ascii_lowercase

import pytest

from comention.text.html.extraction import extract
from tests.html.pages import OTHER_NEWS, STORY, TITLE, URL, article, page, paragraphs

CONSENT = (
    "We and our partners use cookies and similar technologies to store information on your device,"
    " to personalise content and advertising, and to measure our audience."
)
TEASER = "Spain sold four billion euros of bonds on Tuesday, and the treasury now plans to"


@pytest.mark.parametrize(
    "body",
    [
        f"<p>{CONSENT}</p>",
        f'<div class="cookie-consent"><p>{CONSENT}</p><button>Accept all</button></div>',
        f"<h1>{TITLE}</h1><div><h2>Your privacy</h2><p>{CONSENT}</p></div>",
        f"<h1>Before you continue</h1><p>{CONSENT}</p><p>You can change your mind at any time.</p>"
        "<p>The Example is part of the Example family of brands.</p>",
        f"<main><h1>We value your privacy</h1><div>{CONSENT}</div><div>Click Accept to agree, or"
        " Manage to see your choices.</div><ul><li>Measure advertising performance.</ul></main>",
        "<p>This website uses cookies. By continuing you agree to our privacy policy.</p>",
        "<p>Cookies must be accepted before this page can be shown. Accept all or manage"
        " preferences.</p>",
        "<p>Before you continue, review how your data is used. Do you consent?</p>",
        f"<h1>{TITLE}</h1><div><h2>Choices</h2><p>This site and its 842 partners process personal"
        " data. Select Accept to consent.</p></div>",
        "<p>Wir verwenden Cookies, um Inhalte und Anzeigen zu personalisieren.</p>",
        "<h1>Just a moment...</h1><p>Checking your browser before accessing the site.</p>",
        "<p>Please enable JS and disable any ad blocker</p>",
        f"<h1>{TITLE}</h1><p>This article is for subscribers only.</p>",
    ],
)
def test_a_wall_is_blocked_and_gives_no_text(body):
    found = extract(page(body, head='<link rel="canonical" href="/consent">'), URL)
    assert (found.outcome, found.text, found.canonical) == ("blocked", "", None)


@pytest.mark.parametrize("story", [STORY, ["Chile holds rates."]])
@pytest.mark.parametrize("banner", [f"<div><p>{CONSENT}</p></div>", f"<div>{CONSENT}</div>"])
@pytest.mark.parametrize("title", [TITLE, ""])
def test_a_banner_above_an_article_blocks_nothing(story, banner, title):
    found = extract(article(story, title=title).replace("<article>", banner + "<article>"), URL)
    assert (found.outcome, found.text) == ("article", "\n\n".join(story))


@pytest.mark.parametrize(
    "offer",
    [
        "<p>Subscribe now to continue reading.</p>",
        '<div class="paywall"><h2>Like it so far?</h2><p>Subscribe to read the full story.</p>'
        "<p>Only one euro a week for the first year.</p></div>",
        '<div class="subscribe-box"><p>Get unlimited access for one euro a week.</p></div>',
        '<p>Already a subscriber? <a href="/in">Sign in</a></p>',
        '<a href="/offers">Subscribe</a>',
        "<p>Good journalism costs money, so please support us with a subscription today.</p>",
    ],
)
@pytest.mark.parametrize("ending", ["…", "...", " […]", ""])
def test_a_teaser_is_partial_and_the_offer_is_no_text(offer, ending):
    found = extract(article([TEASER + ending], after=offer), URL)
    assert (found.outcome, found.text) == ("partial", TEASER + ending)


def test_an_offer_in_the_teasers_own_paragraph():
    found = extract(article([f"{TEASER}… Subscribe to continue reading."]), URL)
    assert (found.outcome, found.text) == ("partial", f"{TEASER}…")


def test_one_whole_paragraph_right_before_an_offer_is_partial():
    found = extract(article([STORY[0], "Want the rest? Subscribe today."]), URL)
    assert (found.outcome, found.text) == ("partial", STORY[0])


def test_a_short_text_that_is_declared_as_paid_for_is_partial():
    data = '{"@type": "NewsArticle", "isAccessibleForFree": "False"}'
    head = f'<script type="application/ld+json">{data}</script>'
    assert extract(article(STORY[:1], head=head), URL).outcome == "partial"


@pytest.mark.parametrize(
    "offer", ["Sign up for our newsletter.", "Subscribe today for one euro a week."]
)
def test_an_offer_after_a_whole_article_is_only_dropped(offer):
    found = extract(article([*STORY, offer]), URL)
    assert (found.outcome, found.text) == ("article", "\n\n".join(STORY))


@pytest.mark.parametrize(
    "sentence",
    [
        "France fined the company for placing cookies without consent.",
        "“We use cookies to sell advertising,” its chief said.",
        "The paper now asks readers to subscribe to continue reading after three articles a month.",
        "Investors may subscribe to the bond until Friday.",
        "Sign-ups for the scheme doubled, and more members opened an account.",
        "Advertising revenue fell by a tenth in Spain.",
        "The vote would unlock the rest of the aid.",
        "Greece, a euro member, wants the talks to continue.",
        "Buyers of the notes may cancel any time before June.",
        "Like most ministers on Twitter, he denied it.",
        "Ad-hoc talks resumed in Spain.",
        "Copyright law will change in 2013 in Spain.",
        "We expect our members to access the fund next year.",
    ],
)
def test_news_about_cookies_and_subscriptions_is_news(sentence):
    found = extract(article([sentence]), URL)
    assert (found.outcome, found.text) == ("article", sentence)


def shifted(text):
    return "".join(chr(ord(c) + 1) if c.isalpha() and c not in "zZ" else c for c in text)


def shuffled(text):
    """Each word's letters in another order."""
    return " ".join(word[1::2] + word[::2] for word in text.rstrip(".").lower().split()) + "."


HIDDEN_NEWS = list(OTHER_NEWS.values())
CIPHER = str.maketrans(ascii_lowercase, "eszidpmoanuvgbrkjwhfxqytcl")
FILLER = (
    "Lorem ipsum dolor sit amet, consectetur adipiscing elit, sed do eiusmod tempor incididunt ut"
    " labore et dolore magna aliqua."
)
SCRAMBLED = {
    "shifted": f'<div class="obfuscated">{paragraphs(map(shifted, HIDDEN_NEWS * 3))}</div>'
    "<p>Subscribe to continue reading.</p>",
    "shuffled, with no offer": paragraphs(map(shuffled, HIDDEN_NEWS)),
    "filler": f'<div style="filter: blur(4px)">{paragraphs([FILLER] * 4)}</div>'
    '<a href="/abo">Jetzt abonnieren</a>',
    "in another alphabet": paragraphs(text.lower().translate(CIPHER) for text in HIDDEN_NEWS),
    "encoded": paragraphs(b64encode(text.encode()).decode() for text in HIDDEN_NEWS),
    "blacked out": paragraphs(re.sub(r"\w", "█", text) for text in HIDDEN_NEWS),
    "in signs": paragraphs(
        "".join(chr(33 + (ord(c) + 14) % 94) if c != " " else c for c in text).replace("<", "&lt;")
        + "."
        for text in HIDDEN_NEWS
    ),
}


@pytest.mark.parametrize("rest", SCRAMBLED.values(), ids=SCRAMBLED)
def test_scrambled_text_after_a_teaser_is_a_paywall(rest):
    found = extract(article(STORY[:2], after=rest), URL)
    assert (found.outcome, found.text) == ("partial", "\n\n".join(STORY[:2]))


@pytest.mark.parametrize(
    "paragraph",
    [
        "Rząd przyjął wczoraj projekt budżetu, w którym deficyt wzrośnie do przeszło trzystu"
        " miliardów złotych, a dług zbliży się do progu.",
        "Die Bundesbank rechnet im nächsten Jahr mit schwächerem Wachstum, weil die Ausfuhren"
        " nach Frankreich deutlich zurückgegangen sind.",
        "Pemerintah akan menerbitkan obligasi baru pada bulan depan untuk menutup defisit anggaran"
        " yang terus melebar sejak awal tahun ini.",
        "Bidders: JPMorgan, HSBC, BNP Paribas, Citigroup, Barclays, UBS, Nomura, Mizuho, NatWest,"
        " BBVA, CaixaBank, Commerzbank, Rabobank and Swedbank.",
    ],
)
def test_a_quotation_in_another_language_is_not_scrambled(paragraph):
    texts = [*STORY[:2], paragraph, paragraph.replace(",", ";")]
    found = extract(article(texts), URL)
    assert (found.outcome, found.text) == ("article", "\n\n".join(texts))


OFFERS = {
    "de": "Sichern Sie sich unbegrenzten Zugriff auf alle Inhalte, vier Wochen gratis.",
    "en": "Our journalism needs you. Members read every article, and the first month is free.",
    "es": "Apoya nuestro periodismo con una suscripción: tienes los artículos por 1 € al mes.",
    "fr": "Il vous reste 80 % de cet article à lire.",
    "it": "Abbonati ora e leggi tutti gli articoli senza limiti.",
    "pt": "Este conteúdo é exclusivo para assinantes. Já é assinante? Faça login.",
    "ru": "Оформите подписку, чтобы читать все материалы без ограничений.",
    "tr": "Haberin devamını okumak için abone olun.",
    "zh": "本文为付费内容，订阅后继续阅读全文。",
}


@pytest.mark.parametrize("offer", OFFERS.values(), ids=OFFERS)
def test_an_offer_in_any_language_is_no_text(offer):
    alone, teaser = (extract(article(texts), URL) for texts in ([offer], [STORY[0], offer]))
    assert (alone.outcome, alone.text) == ("blocked", "")
    assert (teaser.outcome, teaser.text) == ("partial", STORY[0])


def test_sales_talk_goes_with_the_offer_that_follows_it():
    talk = "Chaque jour, nos journalistes enquêtent pour vous aider à comprendre l'économie."
    found = extract(article([STORY[0], talk, "Abonnez-vous pour lire la suite."]), URL)
    assert (found.outcome, found.text) == ("partial", STORY[0])


@pytest.mark.parametrize(
    "sentence",
    [
        "Das Abo kostet künftig 14 Euro im Monat und bleibt monatlich kündbar.",
        "Sie verlangen für das Abo mit allen Inhalten jetzt 14 Euro pro Monat.",
        "La suscripción de los bonos se abre el lunes, y pagará intereses una vez al mes.",
        "Le groupe compte un million d'abonnés, qui paient dix euros par mois pour ses articles.",
        "« Abonnez-vous, car nos articles ne seront plus gratuits », a lancé son directeur.",
        "Gli abbonati a Netflix sono cresciuti del dieci per cento.",
        "A assinatura do acordo dá ao país acesso ilimitado ao crédito.",
        "Подписка на облигации доступна только квалифицированным инвесторам.",
        "Şirketin abone sayısı on milyona ulaştı.",
        "该公司的付费订阅用户增长了一成。",
    ],
)
def test_news_about_subscriptions_in_other_languages_is_news(sentence):
    found = extract(article([STORY[0], sentence]), URL)
    assert (found.outcome, found.text) == ("article", f"{STORY[0]}\n\n{sentence}")


REST = [
    "Spain has now sold two thirds of the bonds that it plans to issue this year, it said.",
    "Yields have fallen since the summer, when the central bank promised to defend the currency.",
]
LONG = [f"{text} It was sale number {n}." for n in range(4) for text in STORY]


@pytest.mark.parametrize("shown", [STORY[:2], LONG], ids=["short", "long"])
@pytest.mark.parametrize(
    "after",
    [
        '<div class="paywall" hidden>{}</div>',
        '<section class="subscriber-only" style="display: none">{}</section>',
        "<div hidden>{}</div><button>Log in</button>",
        "<div><p>Subscribe today for one euro a week.</p></div><div hidden>{}</div>",
        "<div hidden>{}</div></article><div>This article is for subscribers only.</div>",
    ],
)
def test_a_paid_article_whose_rest_is_hidden_is_partial(shown, after):
    found = extract(article(shown, after=after.format(paragraphs(REST))), URL)
    assert (found.outcome, found.text) == ("partial", "\n\n".join(shown))


@pytest.mark.parametrize("shown", [STORY[:2], LONG], ids=["short", "long"])
def test_a_hidden_rest_without_a_paywall_is_read(shown):
    after = f"<div hidden>{paragraphs(REST)}</div><button>Read more</button>"
    found = extract(article(shown, after=after), URL)
    assert (found.outcome, found.text) == ("article", "\n\n".join([*shown, *REST]))


@pytest.mark.parametrize(
    "hidden",
    [
        f'<div class="comments" hidden>{paragraphs(REST)}</div>',
        f'<div class="paywall" hidden>{paragraphs([CONSENT, OFFERS["en"]])}</div>',
        f"<div hidden>{paragraphs(LONG)}</div>",
    ],
    ids=["comments", "notices", "a copy"],
)
def test_other_hidden_text_makes_no_article_partial(hidden):
    after = f"{hidden}<p>Subscribe today for one euro a week.</p>"
    assert extract(article(LONG, after=after), URL).outcome == "article"
