"""A hash that may be stored: it is the same in every process and version."""

from hashlib import blake2b


def stable_hash(text: str) -> int:
    """Hash a text to 64 bits, signed as in the database."""
    digest = blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)
