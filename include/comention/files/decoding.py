"""Turning bytes into text, in whatever encoding they were saved."""

import codecs
import io
import re
from contextlib import suppress

from comention.errors import InputError

_SAMPLE_BYTES = 1 << 20
_MARK_BYTES = 4096  # enough to recognise UTF-16 and UTF-32
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Where the zero bytes of Latin letters fall, in files without a byte-order mark.
_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "mac_roman", "cp850")
_OTHER_PAGES = [
    "cp1251",
    "koi8_r",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp932",
    "gb18030",
    "big5",
    "cp949",
]
# Patterns that are typical of text decoded with the wrong Latin code page, and otherwise rare.
_MOJIBAKE = re.compile(
    r"[\ufffd\x80-\x9f\u2500-\u259fƒˆ˜¤¦¨¬¯¸∂∏∑√∞∫≈≠◊ˇ˘˙˚˛˝ﬁﬂ]"
    r"|(?<=[a-z])[À-ÖØ-ÞŠŽŒŸ]"
    r"|(?<=[A-Za-z])[^\w\s\x00-\x7f’‘´–—…·\xad](?=[A-Za-z])"
    r"|[¹²³¼½¾ªºµ‚„†‡‰‹›](?=[a-z])(?<=[A-Za-z].)"
    r"|(?<=[A-Za-z])[‚„†‡‰]"
)
_FALLBACK = "comention.windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Decode invalid UTF-8 bytes as Windows-1252, since they are nearly always a pasted row."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return stray.decode("cp1252", "replace") if error.encoding == "utf-8" else "\ufffd", error.end


codecs.register_error(_FALLBACK, _as_windows_1252)


def decode(data: bytes) -> str:
    """Decode a file, dropping a byte-order mark and ending every line in ``\\n``.

    >>> decode("Côte d’Ivoire\\r".encode("cp1252"))
    'Côte d’Ivoire\\n'
    """
    return text_stream(io.BufferedReader(io.BytesIO(data))).read()


def text_stream(binary: io.BufferedReader) -> io.TextIOWrapper:
    """Decode a stream from its start, like ``decode``. The result never closes ``binary``."""
    return _NonClosingText(binary, detect_encoding(first_bytes(binary, _SAMPLE_BYTES)), _FALLBACK)


def unicode_stream(binary: io.BufferedReader) -> io.TextIOWrapper:
    """Decode a stream whose format is always Unicode, replacing any invalid bytes."""
    encoding = _marked_encoding(first_bytes(binary, _MARK_BYTES)) or "utf-8-sig"
    return _NonClosingText(binary, encoding, "replace")


def first_bytes(binary: io.BufferedReader, size: int) -> bytes:
    """Read a stream's first bytes and rewind it. Any damage is left for its reader to report."""
    binary.seek(0)
    start = bytearray()
    with suppress(InputError):
        while chunk := binary.read1(size - len(start)):
            start += chunk
    binary.seek(0)
    return bytes(start)


class _NonClosingText(io.TextIOWrapper):
    def close(self) -> None:
        """Leave the binary stream open, since it belongs to the caller."""


def detect_encoding(sample: bytes) -> str:
    """Return a file's codec, given its first bytes. Any codec other than ``utf*`` is a guess."""
    if marked := _marked_encoding(sample[:_MARK_BYTES]):
        return marked
    if sample.isascii():
        return "utf-8-sig"
    # Not final: the sample may end inside a character.
    text, _ = codecs.utf_8_decode(sample, "replace", len(sample) < _SAMPLE_BYTES)
    invalid = text.count("\ufffd") - sample.count("\ufffd".encode())
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    if valid >= invalid or sample.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    return _code_page(sample)


def _marked_encoding(start: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by their byte-order mark, or by their zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if b"\0" not in start:
        return None
    return _ZEROS.get(tuple(start[place::4].count(0) > len(start) / 8 for place in range(4)))


def _code_page(sample: bytes) -> str:
    """Guess the legacy code page of text that is not Unicode."""
    words = [word for word in sample.split() if not word.isascii()][:2000]
    non_ascii = b" ".join(words)[:50_000]
    # Latin scripts have an accent here and there; others have whole runs of high bytes.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", non_ascii)))
    if in_runs > len(re.findall(rb"[\x80-\xff]", non_ascii)) / 3:
        if _looks_cyrillic(non_ascii):
            return "cp1251"
        from charset_normalizer import from_bytes

        if best := from_bytes(non_ascii, cp_isolation=_OTHER_PAGES).best():
            return best.encoding
    return min(
        _LATIN_PAGES, key=lambda page: len(_MOJIBAKE.findall(non_ascii.decode(page, "replace")))
    )


def _looks_cyrillic(sample: bytes) -> bool:
    """Recognise Windows-1251 by capitals and vowels, as the detector fails on short samples.

    Text in other code pages, decoded this way, has capitals inside words or too few vowels.
    """
    words = re.findall(r"[^\x00-\x7f«»„“”’–—…№\xa0]+", sample.decode("cp1251", "replace"))
    shaped = [word for word in words if word.isalpha() and (word.istitle() or word.islower())]
    letters = "".join(shaped).lower()
    vowels = sum(map(letters.count, "аеёиоуыэюяіїє"))
    # In Russian, Ukrainian and Bulgarian two letters in five are vowels.
    return len(letters) > 0.75 * sum(map(len, words)) and 0.33 < vowels / len(letters) < 0.6
