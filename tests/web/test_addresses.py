import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.acquire.web.addresses import address_key, site_of, without_tracking
from comention.acquire.web.guard import is_public


@pytest.mark.parametrize(
    "url",
    [
        "http://www.example.org/a1/",
        "HTTPS://EXAMPLE.org.:443/a%31#comments",
        "https://user:secret@example.org/a1",
        "https://example.org/a1?utm_source=rss&UTM_Medium=feed&fbclid=x9",
        "https://example.org/a1?ref=home",
        "https://example.org/a1?partner=rss&emc=rss&mod=rss_markets_main",
        "https://example.org/a1;jsessionid=0F3A",
    ],
)
def test_spellings_of_one_address(url):
    assert address_key(url) == address_key("https://example.org/a1")


def test_different_pages_stay_different():
    paths = ["", "?id=1", "?id=2", "?ref=77", "?ref=AB1234", "?source=ecb", "#!/one", "#!/two"]
    urls = [f"https://example.org/story{path}" for path in paths]
    urls += ["https://example.org/Story", "https://example.org:8443/story", "urn:story"]
    assert len(set(map(address_key, urls))) == len(urls)


def test_fragments_count_on_request():
    one, two = (f"https://example.org/day#item-{number}" for number in (1, 2))
    assert address_key(one) == address_key(two)
    assert address_key(one, keep_fragment=True) != address_key(two, keep_fragment=True)


def test_accents_escaped_or_not():
    assert address_key("http://zürich.example/côte") == "xn--zrich-kva.example/c%C3%B4te"
    assert address_key("http://xn--zrich-kva.example/c%c3%b4te").endswith(".example/c%C3%B4te")


@pytest.mark.parametrize(
    ("url", "site"),
    [
        ("https://rss.example.co.uk:8080/a", "example.co.uk"),
        ("https://one.blogspot.com/", "one.blogspot.com"),
        ("http://localhost:81/", "localhost:81"),
        ("http://[::1]:81/", "[::1]:81"),
        ("mailto:desk@example.org", ""),
        ("http://[broken/", ""),
        ("http://one.example\\@two.example/", ""),
    ],
)
def test_site(url, site):
    assert site_of(url) == site


@given(st.text("ab.:/?#&=%@[]é1 ", max_size=30))
def test_any_address_has_a_key_that_cleaning_does_not_change(rest):
    url = f"http://example.org/{rest}x"
    assert address_key(without_tracking(url)) == address_key(url)


def test_which_addresses_are_public():
    private = """127.0.0.1 10.0.0.1 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 0.0.0.0 224.0.0.1
    :: ::1 fe80::1 fc00::1 fec0::1 ::ffff:10.0.0.1 2002:a00:1:: 64:ff9b::a00:1 ::7f00:1"""
    assert [address for address in private.split() if is_public(address)] == []
    assert all(map(is_public, ["93.184.216.34", "2606:2800:220:1::1", "64:ff9b::5db8:d822"]))
