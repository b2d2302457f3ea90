"""Which of the files in a folder or a zip hold data."""

import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from comention.errors import InputError
from comention.wording import listed, one_line

log = logging.getLogger(__name__)

# What operating systems leave behind, which nobody would miss.
_LITTER = re.compile(r"(?i)(?:^|/)(?:__MACOSX/|\._|(?:\.DS_Store|Thumbs\.db|desktop\.ini)$)|/$")
_NOT_DATA = re.compile(
    r"(?:^|/)(?:\.[^./]|~\$)"  # hidden, or an office program's lock
    r"|(?:^|/)(?:readme|licen[cs]e)(?:|(?:[-_. ][^/]*)?\.(?:txt|html?|pdf|rst))$"
    r"|\.(?:md|png|jpe?g|gif|svg|ico|webp|css|js|py|sh|ipynb|crc|md5|sha256)$|(?:^|/)_SUCCESS$",
    re.IGNORECASE,
)


def data_paths(paths: Iterable[str], origin: str) -> list[str]:
    """Sort the paths that may hold data, and name the others in a warning.

    >>> data_paths(["b/licensed-news.jsonl", "__MACOSX/b/._x", "a/news.csv", "a/"], "news.zip")
    ['a/news.csv', 'b/licensed-news.jsonl']
    """
    wanted = sorted(path for path in paths if not _LITTER.search(path))
    if others := [one_line(path, "?") for path in wanted if _NOT_DATA.search(path)]:
        log.warning("%s: passed over, as no data: %s.", origin, listed(others, 10))
        log.debug("All that was passed over: %s.", ", ".join(others))
    return [path for path in wanted if not _NOT_DATA.search(path)]


def files_below(folder: Path) -> list[Path]:
    """List the data files in a folder, to any depth. A folder that is linked twice is read once."""
    origin = one_line(folder, "?")
    try:
        found = data_paths((path.relative_to(folder).as_posix() for path in _walk(folder)), origin)
    except OSError as error:
        raise InputError(f"Cannot read {one_line(error.filename)}: {error.strerror}.") from error
    if not found:
        raise InputError(f"{origin} is a folder with no data file in it.")
    return [folder / path for path in found]


def _walk(top: Path) -> Iterator[Path]:
    waiting, seen = [top], {top.resolve()}
    while waiting:
        for path in sorted(waiting.pop().iterdir()):
            if not path.is_dir():
                if path.is_file() or not path.exists():  # a broken link is reported; a pipe hangs
                    yield path
            elif path.resolve() not in seen:
                seen.add(path.resolve())
                waiting.append(path)
