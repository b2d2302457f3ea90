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
