"""Small pages to extract from."""

URL = "https://news.example/markets/a1"
TITLE = "Spain sells bonds as yields fall"
STORY = [
    "Spain sold four billion euros of bonds on Tuesday, and demand was twice the amount on offer.",
    "The yield on ten-year debt fell to 5.2 percent, its lowest since April, the treasury said.",
    "Italy comes to the market on Thursday, when it hopes to raise as much as six billion euros.",
    "Analysts expect that sale to go well, although the budget has yet to pass the Senate.",
]
MENU = '<nav><a href="/">Home</a> <a href="/markets">Markets</a></nav>'
FOOTER = "<footer><p>The Example is published in Belgium, and printed in Vietnam.</p></footer>"


def paragraphs(texts):
    return "".join(f"<p>{text}</p>" for text in texts)


def page(body, *, title=TITLE, head=""):
    return (
        f"<!doctype html><html><head><title>{title} | The Example</title>{head}</head>"
        f"<body>{MENU}{body}{FOOTER}</body></html>"
    )


def article(texts=STORY, *, title=TITLE, after="", head=""):
    body = f"<article><h1>{title}</h1>{paragraphs(texts)}{after}</article>"
    return page(body, title=title, head=head)


OTHER_NEWS = {
    "Kenya buys back a dollar bond": "Kenya offered on Monday to buy back a dollar bond that"
    " matures in two years, and will pay for it with a longer loan.",
    "Chile's copper revenue beats forecasts": "Chile collected far more tax from copper miners"
    " than it had budgeted, the treasury said, after prices climbed to a record.",
    "Poland widens its budget deficit": "Poland raised its forecast for next year's deficit,"
    " blaming defence orders and weaker receipts from value added tax.",
    "Japan's exports fall for a third month": "Japan's exports fell again in November as"
    " carmakers shipped fewer vehicles, the finance ministry reported.",
    "Egypt wins a new loan tranche": "Egypt will receive a further 1.2 billion dollars after"
    " lenders approved a delayed review of its public finances.",
}


def each_story(markup):
    """``markup`` for each other story, with its ``n``, ``title`` and ``text`` filled in."""
    stories = enumerate(OTHER_NEWS.items(), 1)
    return "".join(markup.format(n=n, title=title, text=text) for n, (title, text) in stories)
