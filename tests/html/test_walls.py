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
