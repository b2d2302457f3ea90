"""Web addresses: which ones name the same page, and which site they belong to."""

import ipaddress
import re
from collections.abc import Set
from functools import cache, lru_cache
from urllib.parse import SplitResult, quote, urljoin, urlsplit

from publicsuffixlist import PublicSuffixList

from comention.errors import InputError
from comention.redaction import MASK, is_credential, redact

_TRACKING = re.compile(
    r"""(?: (?:utm|ns|at|mc|wt|pk|mtm|itm)[_.]\w+ | _ga | _gl | _hs\w+ | \w{1,3}clid | igshid
          | cmp | cmpid | icid | ito | ncid | ocid | ftag | ftcamp | smid | smtyp | emc | xtor
          | maca | mkt_tok | traffic_source | jsessionid | phpsessid ) (?:=.*)?
      # Some sites keep an article's number in these, so they go only if they hold none.
      | (?:ref|referrer|partner) (?:=(?!\d+$|.*\d{3}).*)?
      | (?:source|src|from|via|mod|feedtype|cid) = [\w.-]*(?:rss|feed)[\w.-]*""",
    re.IGNORECASE | re.VERBOSE,
)
_SESSION = re.compile(r";jsessionid=[^/]*", re.IGNORECASE)
_LOGIN = re.compile(r"(?:(?<=^http://)|(?<=^https://))[^/?#]*@", re.IGNORECASE)
_ESCAPE = re.compile(r"%[0-9a-fA-F]{2}")
# DNS allows 63 characters in a label, and 253 in a name.
_HOST = re.compile(r"(?!.{255})[\w-]{1,63}(\.[\w-]{1,63})*\.?|(?=.*:)[0-9a-f:.]{2,45}")
# A folder or a file whose name is a long hexadecimal number, or mixes digits and both cases.
_KEY_IN_PATH = re.compile(
    r"(?<=/)(?:(?=[\d-]*[a-f])[0-9a-f-]{24,}|(?=[\w-]*\d)(?=[\w-]*[a-z][A-Z\d])(?=[\w-]*[A-Z])"
    r"[\w-]{20,})(?![\w-])"
)
_SHORTEST_SECRET = 8  # characters


def is_web_address(url: str) -> bool:
    """Return whether this is a well-formed http or https address."""
    return _split(url) is not None


def host_of(url: str) -> str:
    """Return the host in lower-case ASCII, or "" if ``url`` is not a web address."""
    parts = _split(url)
    host = (parts.hostname or "").rstrip(".") if parts else ""
    try:
        return host if host.isascii() else host.encode("idna").decode()
    except UnicodeError:
        return host


def site_of(url: str) -> str:
    """Return the registrable domain, or the host and port if there is none, or else "".

    >>> site_of("https://feeds.bbci.co.uk/news"), site_of("http://127.0.0.1:8001/feed")
    ('bbci.co.uk', '127.0.0.1:8001')
    """
    return _registrable_domain(host_of(url)) or _host_and_port(url)


def is_public_name(host: str) -> bool:
    """Return whether a host ends in a public suffix, as ``ft.com`` does and ``ft.opml`` not."""
    return _suffixes().privatesuffix(host, accept_unknown=False) is not None


def is_front_page(url: str) -> bool:
    """Return whether an address is a site's root, with no path and no query that matters."""
    parts = _split(without_tracking(url))
    return parts is not None and not parts.path.strip("/") and not parts.query


def absolute(link: str, base: str) -> str:
    """Resolve a link against its page. One that is too malformed stays as it is."""
    try:
        return urljoin(base, link.strip())
    except ValueError:
        return link


def origin_of(url: str) -> str:
    """Return the scheme, host and port: the scope of a robots.txt or of a login.

    >>> origin_of("https://me:secret@Example.org:443/feed")
    'https://example.org'
    """
    parts = urlsplit(without_login(url))
    usual_port = ":443" if parts.scheme == "https" else ":80"
    return f"{parts.scheme}://{parts.netloc.lower().removesuffix(usual_port)}"


def without_login(url: str) -> str:
    """Take ``user:password@`` out of an address."""
    return _LOGIN.sub("", url.strip())


def shown_address(url: str) -> str:
    """Return a feed's address for display: without its login, and with its API keys masked.

    >>> shown_address("https://me:x@a.org/0c5e7d1fa2b94e6f8d3b7a91/rss?topic=debt&token=abc")
    'https://a.org/***/rss?topic=debt&token=***'
    """
    return _KEY_IN_PATH.sub(MASK, without_login(redact(url)))


def keys_in(url: str) -> set[str]:
    """Return the parameters of an address, as ``name=value``, that look like API keys.

    A short value under a name such as ``code`` or ``sid`` is not a key. It names a section of the
    site, and the articles' addresses need it.

    >>> sorted(keys_in("https://a.org/rss?code=eco&token=abc&sid=f3a9c0de"))
    ['sid=f3a9c0de', 'token=abc']
    """
    parameters = url.partition("#")[0].partition("?")[2].split("&")
    return {
        each
        for each in parameters
        if MASK in redact(f"?{each}")
        and (is_credential(each) or len(each.partition("=")[2]) >= _SHORTEST_SECRET)
    }


def without_parameters(url: str, unwanted: Set[str]) -> str:
    """Take parameters, given as ``name=value``, out of an address."""
    parts = _split(url) if unwanted else None
    if parts is None:
        return url
    kept = (each for each in parts.query.split("&") if each not in unwanted)
    return parts._replace(query="&".join(kept)).geturl()


def may_share_login(url: str, target: str) -> bool:
    """Return whether a redirect stays on its origin, or only goes from http to https."""
    own = origin_of(url)
    return is_web_address(target) and origin_of(target) in (own, own.replace("http:", "https:", 1))


def with_login_of(url: str, target: str) -> str:
    """Add the login in ``url`` to a redirect's target, if the target may receive it.

    >>> [with_login_of("http://me:x@a.org/1", f"https://{host}/2") for host in ("a.org", "b.org")]
    ['https://me:x@a.org/2', 'https://b.org/2']
    """
    login = _LOGIN.search(url)
    if login and may_share_login(url, target) and not _LOGIN.search(target):
        return target.replace("://", f"://{login[0]}", 1)
    return target


def without_tracking(url: str, *, keep_fragment: bool = False) -> str:
    """Return an address without its login, session id and tracking parameters.

    >>> without_tracking("https://example.org/story?utm_source=rss&id=1#top")
    'https://example.org/story?id=1'
    """
    parts = _split(without_login(url))
    if parts is None:
        return url.strip()
    return parts._replace(
        path=_SESSION.sub("", parts.path),
        query="&".join(p for p in parts.query.split("&") if p and not _TRACKING.fullmatch(p)),
        fragment=parts.fragment if keep_fragment or _is_route(parts.fragment) else "",
    ).geturl()


def address_key(url: str, *, keep_fragment: bool = False) -> str:
    """Return a normalised key that all addresses of a page share. Other text is left as it is.

    >>> address_key("HTTP://www.Example.org:80/a%31/?ref=home&b=2&a=1#top")
    'example.org/a1?a=1&b=2'
    """
    parts = _split(without_tracking(url, keep_fragment=keep_fragment))
    if parts is None:
        return url.strip()
    key = _host_and_port(url).removeprefix("www.") + _escaped(parts.path).rstrip("/")
    if parts.query:
        key += "?" + "&".join(sorted(_escaped(parts.query).split("&")))
    return f"{key}#{parts.fragment}" if parts.fragment else key


def _split(url: str) -> SplitResult | None:
    try:
        parts = urlsplit(url.strip())
        # Parsers disagree on where a host with a backslash ends.
        usable = parts.scheme in ("http", "https") and parts.port != 0 and "\\" not in parts.netloc
    except ValueError:
        return None
    return parts if usable and _HOST.fullmatch(parts.hostname or "") else None


def _host_and_port(url: str) -> str:
    parts, host = _split(url), host_of(url)
    host = f"[{host}]" if ":" in host else host
    return host if parts is None or parts.port in (None, 80, 443) else f"{host}:{parts.port}"


def _is_route(fragment: str) -> bool:
    """Return whether a fragment is a single-page site's route, such as ``#!/story``."""
    return fragment.startswith(("!", "/"))


def _escaped(text: str) -> str:
    def shortest(escape: re.Match[str]) -> str:
        character = chr(int(escape[0][1:], 16))
        return character if quote(character, safe="") == character else escape[0].upper()

    return _ESCAPE.sub(shortest, quote(text, safe="%/:@!$&'()*+,;=?", errors="replace"))


@lru_cache(maxsize=4096)
def _registrable_domain(host: str) -> str | None:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        domain: str | None = _suffixes().privatesuffix(host)
        return domain
    return None


@cache
def _suffixes() -> PublicSuffixList:
    return PublicSuffixList()


def is_address(source: object) -> bool:
    """Return whether a FILE argument is a web address rather than a path."""
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def without_secrets(address: str) -> str:
    """Return an address for messages, without its login and query, which may hold a key."""
    try:
        parts = urlsplit(address)
    except ValueError as error:
        raise InputError(f"The address is not valid: {error}.") from error
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
