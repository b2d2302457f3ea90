import copy
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.advice import Action, Advice
from comention.errors import InputError
from comention.redaction import keep_secret, redact, redact_link


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("http://ann:hunter2@a.example/rss: 401", "http://***@a.example/rss: 401"),
        ("postgresql://ann:p@ss/w#rd@db:5432/news", "postgresql://***@db:5432/news"),
        ("https://ghp_abc@a.example/", "https://***@a.example/"),
        ("redis://:hunter2@[::1]:6379/0", "redis://***@[::1]:6379/0"),
        (
            "with url: /rss?page=2&apiKey=abc (Caused by",
            "with url: /rss?page=2&apiKey=*** (Caused by",
        ),
        ("See https://a.example/?u=9f8e7d6c5b4a39.", "See https://a.example/?u=***."),
        ("Authorization: Bearer eyJhbGciOiJIUzI1", "Authorization: Bearer ***"),
    ],
)
def test_logins_and_keys_are_masked(text, shown):
    assert redact(text) == redact(shown) == shown


@pytest.mark.parametrize(
    "text",
    [
        "http://a.example:8080/@ann/feed and https://a.example/@ann",
        "http://[::1]:8080/@ann/feed",
        "https://a.example/rss?q=greece+debt&keywords=euro&author=ann&id=1234567890123456",
        "Mailed to ann@example.org through http://a.example:25 for bob@example.org.",
        "Basic authentication is off.",
    ],
)
def test_what_is_no_secret_stays(text):
    assert redact(text) == text


@pytest.mark.parametrize(
    "url",
    [
        "https://a.example/apps/news?pid=newsarchive&sid=aX3k9Qw81LmZ",
        "https://a.example/view?articleKey=77&code=eco&key=1507#top",
        "https://a.example/story?id=9f8e7d6c-5b4a-3921-8f7e-6d5c4b3a2918",
    ],
)
def test_a_link_keeps_what_names_its_article(url):
    assert redact_link(url) == url != redact(url)


def test_a_link_loses_its_login_and_what_is_surely_a_key():
    keep_secret("open sesame/7")
    query = "apiKey=abc&no=5&u=open%20sesame%2F7&access_token=x&key=abc"
    assert redact_link(f"https://ann:p@ss@a.example/1?{query}") == "https://a.example/1?no=5"
    assert redact_link("https://a.example/1?token=abc") == "https://a.example/1"
    assert redact_link("https://a.example/?no=5;token=abc") == "https://a.example/?no=5;token=***"


def test_known_secrets_are_masked_in_errors_and_advice():
    keep_secret("open sesame/7", "comention", "25")
    assert str(InputError("/open%20sesame%2F7: run comention 25")) == "/***: run comention 25"
    assert Advice("open sesame/7 fails", "http://a:b@c") == ("*** fails", "http://***@c")


def test_advice_keeps_its_urgency_when_copied():
    advice = Advice("Late.", "Wait.", topic="late", needs_action=True, actions=[Action.POLL])
    for twin in (copy.deepcopy(advice), pickle.loads(pickle.dumps(advice))):
        assert (twin.as_json(), twin.actions) == (advice.as_json(), (Action.POLL,))


def test_advice_does_all_that_a_named_tuple_of_two_does():
    problem, remedy = late = Advice._make(["Late.", "Wait."])
    assert late._asdict() == {"problem": problem, "remedy": remedy}
    assert late._replace(remedy="Ask http://a:b@c").as_json() == {
        "problem": "Late.",
        "remedy": "Ask http://***@c",
        "topic": "Late.",
        "needs_action": False,
    }


@given(st.text(st.characters(exclude_categories=["Z", "C"]), min_size=1))
def test_no_password_survives(password):
    assert redact(f"to https://ann:x{password}@a.example/rss") == "to https://***@a.example/rss"
