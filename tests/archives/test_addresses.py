"""The short way for an archive's plain addresses agrees with the one that feeds take."""

from hypothesis import given
from hypothesis import strategies as st

from comention.acquire.archives.article import place_of, place_on_web
from comention.acquire.web.addresses import address_key, is_web_address, without_tracking

HOSTS = ["a.org", "www.a.org", "www.org", "www.www.a.org", "A.org", "a.org.", "a.org:80", "-.org"]
PIECES = ["/", "/", "a", "B7", ".", "..", ",", "~", "-", "_", "#", "?ref=x", "%31", "é", "@", "\n"]


@given(
    st.sampled_from(["http://", "https://", "HTTP://", ""]),
    st.sampled_from(HOSTS),
    st.lists(st.sampled_from(PIECES), max_size=5),
)
def test_an_address_has_one_key_either_way(scheme, host, pieces):
    url = f"{scheme}{host}/{''.join(pieces)}"
    expected = without_tracking(url, keep_fragment=True), address_key(url, keep_fragment=True)
    assert place_of(url) == expected
    assert place_on_web(url) == (expected if is_web_address(url) else (None, None))
