"""A different secret for every place that takes one, and a server that refuses them all."""

import base64
import re
from datetime import UTC, datetime, timedelta

from comention.jobs.feeds.subscriptions import add_feeds
from tests.support.mentions import add_burst, add_steady_news
from tests.support.sites import Reply, Site

# Until six in the morning, the latest scheduled run is that of the day before yesterday.
BREAKOUT_DAY = datetime.now(UTC).date() - timedelta(days=2)

# Each ends in the same word, which is all that a search needs. None looks random.
_MARK = "zugzwang"
SENT_TO_SERVERS = (
    *("feed-login", "feed-key", "price-login", "price-key", "price-path", "price-header"),
    *("price-literal", "gdelt", "dtcc", "embi", "ice", "heartbeat", "breakouts", "oauth"),
    *("chat-login", "chat-path", "chat-header"),
)


def secret(place):
    return f"{place}-{_MARK}"


def leaks(text):
    """The secrets in a text, each with what precedes it."""
    return re.findall(rf".{{0,120}}{_MARK}", text.replace("=\n", ""))


class Refusing(Site):
    """Answers 401, and repeats what it was sent, as careless servers do."""

    def __init__(self):
        super().__init__()
        self.otherwise = lambda request: Reply(f"Wrong: {_sent(self.visits[-1])}", 401)
        self["/robots.txt"] = ""

    def never_sent(self, places):
        sent = " ".join(map(_sent, self.visits))
        return [place for place in places if secret(place) not in sent]


def _sent(visit):
    login = visit.headers.get("Authorization", "").partition("Basic ")[2]
    return f"{visit.path} {visit.headers} {visit.body} {base64.b64decode(login)}"


def plant(ws, server, mail):
    """Point feeds, prices, sources and hooks at ``server``. ``mail`` is a section of settings."""

    def with_login(place, path=""):
        return f"http://ann:{secret(place)}@{server}/{path}"

    sources = "".join(
        f'[sources.{name}]\nenabled = true\nurl = "{with_login(name)}"\n'
        for name in ("gdelt", "dtcc", "embi", "ice")
    )
    ws.home.settings_file.write_text(f"""{sources}{mail}
        [fetch]
        delay_seconds = 0
        [hooks]
        heartbeat = "http://{server}/ping/{secret("heartbeat")}"
        breakouts = "http://{server}/services/{secret("breakouts")}"
        chat = [
            "json://ann:{secret("chat-login")}@{server}/{secret("chat-path")}",
            "form://{server}/?+X-Key={secret("chat-header")}",
            "nosuch://{secret("chat-unknown")}/{secret("chat-unknown-path")}",
        ]
        [prices.secrets]
        path = "{secret("price-path")}"
        header = "{secret("price-header")}"
        [[prices.urls]]
        url = "{with_login("price-login", f"a.csv?token={secret('price-key')}")}"
        [[prices.urls]]
        url = "http://{server}/{{path}}/b.csv"
        headers = {{ X-Key = "{{header}}", X-Token = "{secret("price-literal")}" }}
    """)
    keyed = f"http://{server}/rss?api_key={secret('feed-key')}"
    add_feeds(ws, [with_login("feed-login", "feed"), keyed])
    # A breakout, so that its hook is called.
    add_steady_news(ws, BREAKOUT_DAY)
    add_burst(ws, BREAKOUT_DAY, ("CY", "RU"))
