"""Keeping a feed's links away from the private network that this program runs in."""

import ipaddress
import socket
from typing import Any

from comention.acquire.web.failures import FetchFailed, Refused

_NAT64 = ipaddress.ip_network("64:ff9b::/96")


def is_public(address: str) -> bool:
    """Return whether an IP address is public, unwrapping any IPv4 address embedded in IPv6.

    >>> is_public("2606:4700::1"), is_public("::ffff:127.0.0.1")
    (True, False)
    """
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address):
        if ip.is_site_local:
            return False
        translated = ipaddress.IPv4Address(ip.packed[-4:]) if ip in _NAT64 else None
        ip = ip.ipv4_mapped or ip.sixtofour or translated or ip
    return ip.is_global and not ip.is_multicast and not ip.is_reserved


def is_private_host(host: str) -> bool:
    """Return whether a host resolves, and only to private addresses."""
    try:
        resolve(host, None, private=False)
    except FetchFailed as failure:
        return isinstance(failure, Refused)
    return False


def resolve(host: str, port: int | None, *, private: bool) -> list[tuple[int, Any]]:
    """Resolve a host, and return (family, socket address) for each address that is allowed.

    Connect to these addresses, not to the name: a second look-up could give a different result.
    """
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise FetchFailed(f"the host {host} was not found") from error
    allowed = [(family, at) for family, *_, at in found if private or is_public(str(at[0]))]
    if not allowed:
        raise private_refusal(host)
    return [*allowed]


def private_refusal(host: str) -> Refused:
    """Build the error for a private host, which names the setting that would allow it."""
    return Refused(f"{host} is a private address, and fetch.allow_private is off")
