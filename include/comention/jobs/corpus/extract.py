"""Extracting the articles from a file of pages, without storing anything."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from comention.acquire.opening import open_input
from comention.acquire.web.addresses import site_of
from comention.errors import InputError
from comention.files.named_rows import read_records
from comention.files.rows import BadRow, Row
from comention.parallel import CRASHED, isolated_pool, ordered_map
from comention.text.html.extraction import Page, ParsedPage, finish, read_page
from comention.text.html.url_tree import SiteTemplate

_MAX_CACHED_SITES = 2000  # each site's template takes up to 200 kB of memory


def extract_file(source: str | Path) -> Iterator[tuple[str, Page | BadRow]]:
    """Yield each line's URL and article, in order, learning the sites' templates on the way."""
    template_of = lru_cache(_MAX_CACHED_SITES)(lambda site: SiteTemplate())
    with open_input(source) as file, isolated_pool() as pool:
        rows = read_records(file, ["html"], ["url"])
        for url, read in ordered_map(pool, _read, rows, _crashed):
            if isinstance(read, BadRow):
                yield url, read
            else:
                site = site_of(url)
                yield url, finish(read, template_of(site) if site else None)


def _crashed(row: Row | BadRow) -> tuple[str, ParsedPage | BadRow]:
    return row.values.get("url", "") if isinstance(row, Row) else "", BadRow(row.line, CRASHED)


def _read(row: Row | BadRow) -> tuple[str, ParsedPage | BadRow]:
    if isinstance(row, BadRow):
        return "", row
    url = row.values.get("url", "")
    if "html" not in row.values:
        return url, BadRow(row.line, "no html")
    try:
        return url, read_page(row.values["html"], url)
    except InputError as error:
        return url, BadRow(row.line, str(error))
