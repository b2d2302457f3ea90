"""Distinguishing stray notes from data in a zip or a folder, so that they do not fail an import."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

from comention.acquire.archives.databases.exports import docx_xml, is_docx, is_export, word_lines
from comention.acquire.archives.gdelt import is_gkg
from comention.errors import InputError
from comention.files.dates import AmbiguousDates
from comention.files.decoding import decode
from comention.files.delimited import split_line
from comention.files.opening import Input
from comention.files.rows import BadRow

log = logging.getLogger(__name__)

_LONGEST_NOTE = 20_000  # bytes of text
_LARGEST_WORD_NOTE = 300_000  # bytes; Nexis adds a list of the documents to its zips
_LONGEST_JSON_NOTE = 1000  # characters; an article would be longer
_COLUMN_NAME = re.compile(r"(?:[^\s!?]{1,40}(?: [^\s!?]{1,40}){0,2})?(?<![.:])")
# The readers' error messages.
_NO_RECORD = re.compile("there is no text or html|document is missing")
_LIST_OF_OBJECTS = re.compile(r"\[\s*\{")


class StrayNotes:
    """Takes the notes out of the files of one zip or folder.

    A file is a note if it does not look like data and ``read`` finds no data in it. A table with
    unknown columns or a damaged export is not a note: it fails the import, since documents would
    otherwise be lost.
    """

    def __init__(self, read: Callable[[Input], Iterator[object]]) -> None:
        self._read = read
        self._notes: list[tuple[str, InputError]] = []
        self._has_data = False

    def data_among(self, files: Iterable[Input]) -> Iterator[Input]:
        """Yield the files that are not notes."""
        for file in files:
            error = self._why_unreadable(file) if _looks_like_note(file) else None
            file.stream.seek(0)
            if error:
                self._notes.append((file.origin, error))
            else:
                self._has_data = True
                yield file

    def finish(self) -> list[InputError]:
        """Log a warning for each note. If there were only notes, return their errors instead."""
        notes, has_data = self._notes, self._has_data
        self._notes, self._has_data = [], False
        if not has_data:
            return [error for _, error in notes]
        for origin, error in notes:
            log.warning("%s is skipped, since it holds no data.", origin)
            log.debug("%s", error)
        return []

    def _why_unreadable(self, file: Input) -> InputError | None:
        try:
            first = next(self._read(file), None)
        except InputError as error:
            return None if isinstance(error, AmbiguousDates) else error
        if isinstance(first, BadRow) and _NO_RECORD.match(first.reason):
            return InputError(f"{file.origin}: {first.reason}.")
        return None


def _looks_like_note(file: Input) -> bool:
    head = file.head(_LONGEST_NOTE)
    if head.startswith(b"%PDF-"):
        return True
    if head.startswith(b"PK\x03\x04"):
        return _is_small_and_intact_docx(file)
    if len(head) == _LONGEST_NOTE or head.startswith((b"PAR1", b"WARC/", b"\xd0\xcf\x11\xe0")):
        return False
    text = decode(head).strip()
    if text.startswith("{\\rtf"):  # as TextEdit saves a note; an export is far longer
        return True
    if text.startswith(("{", "[")):
        return _is_json_note(text)
    return not (_has_header(text) or is_export(file) or is_gkg(file) or _is_cut_off(file))


def _is_small_and_intact_docx(file: Input) -> bool:
    try:
        is_small = len(file.head(_LARGEST_WORD_NOTE)) < _LARGEST_WORD_NOTE
        return is_small and is_docx(file.stream) and None not in word_lines(docx_xml(file.stream))
    except InputError:
        return False


def _is_cut_off(file: Input) -> bool:
    """Return whether a file is short only because its compressed data is damaged."""
    try:
        file.stream.seek(0)
        file.stream.read(_LONGEST_NOTE)
    except InputError:
        return True
    return False


def _is_json_note(text: str) -> bool:
    """Return whether a text is one short JSON object, such as a manifest or an empty response."""
    text = text.strip()
    is_one_object = text.startswith("{") and text.endswith("}") and not re.search(r"\n\{", text)
    return is_one_object and len(text) < _LONGEST_JSON_NOTE and not _LIST_OF_OBJECTS.search(text)


def _has_header(text: str) -> bool:
    """Return whether a line of short names is followed by one with as many cells."""
    for header, row in pairwise(filter(str.strip, text.split("\n"))):
        for separator in "\t;|,":
            names = [name.strip() for name in split_line(header, separator)]
            is_header = sum(map(bool, names)) > 1 and all(map(_COLUMN_NAME.fullmatch, names))
            if is_header and ('"' in row or len(split_line(row, separator)) >= len(names)):
                return True
    return False
