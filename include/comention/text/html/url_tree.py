"""The URL Tree (Sluban and Grčar): what recurs on a site's pages is its template, not its news.

Each node is a prefix of the site's addresses, such as ``example.org/markets``, and remembers
the text blocks of the latest stories under it. A story counts once, however often it is seen.
"""

import json
import zlib
from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, Self
from urllib.parse import urlsplit

# Together these limit a stored tree to 200 kB.
_MAX_NODES = 32
_MAX_STORIES = 24  # in a node
_MAX_BLOCKS = 48  # of a story: half from its start and half from its end
_MAX_FOLDERS = 2


class Recurrence(IntEnum):
    """How often a block of text occurs in a site's other stories."""

    RARE = 0
    FREQUENT = 1  # in at least two other stories, and half of them
    CONSTANT = 2  # in at least six other stories, and four fifths of them


class _Story(NamedTuple):
    title: int
    blocks: list[int]

    def is_version_of(self, other: "_Story") -> bool:
        """Return whether two stories are copies, or one is an update of the other.

        Copies share nearly all blocks. An update keeps the title or the lead, and most of the rest.
        """
        shared = len(set(self.blocks).intersection(other.blocks))
        fewer, more = sorted([len(self.blocks), len(other.blocks)])
        same_start = self.blocks[0] == other.blocks[0] or 0 != self.title == other.title
        return shared >= 0.8 * more or (same_start and shared > fewer / 2)


class SiteTemplate:
    """One site's tree, of bounded size. Only one thread may use it at a time."""

    def __init__(self) -> None:
        self._nodes: dict[int, list[_Story]] = {}  # least recently used first

    def observe(self, url: str, title: str, blocks: Sequence[str]) -> list[Recurrence]:
        """Record a story, and return how often each of its blocks recurs in the site's others.

        >>> template = SiteTemplate()
        >>> for news in ("Spain sells bonds.", "Italy cuts taxes.", "Chile holds rates."):
        ...     found = template.observe("https://example.org/news/1", "", [news, "Tell a friend."])
        >>> [recurrence.name for recurrence in found]
        ['RARE', 'FREQUENT']
        """
        if not blocks:
            return []
        keys = [_key(block) for block in blocks]
        distinct = list(dict.fromkeys(keys))
        del distinct[_MAX_BLOCKS // 2 : -_MAX_BLOCKS // 2]
        story = _Story(_key(title), distinct)
        found = dict.fromkeys(keys, Recurrence.RARE)
        for depth, node in enumerate(_nodes_of(url)):
            others = [old for old in self._nodes.pop(node, []) if not story.is_version_of(old)]
            counts = Counter(key for other in others for key in other.blocks if key in found)
            for key, count in counts.items():
                if count >= max(6, 0.8 * len(others)):
                    found[key] = Recurrence.CONSTANT
                # A folder's few stories may all be on one subject, and share their background.
                elif depth == 0 and count >= max(2, len(others) / 2):
                    found[key] = Recurrence.FREQUENT
            self._nodes[node] = [*others, story][-_MAX_STORIES:]
        for node in list(self._nodes)[:-_MAX_NODES]:
            del self._nodes[node]
        return [found[key] for key in keys]

    def to_bytes(self) -> bytes:
        """Serialise the tree for the database."""
        return zlib.compress(json.dumps(list(self._nodes.items())).encode())

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        """Unpack what ``to_bytes`` made."""
        template = cls()
        for node, stories in json.loads(zlib.decompress(stored)):
            template._nodes[node] = [_Story(*story) for story in stories]
        return template


def _key(text: str) -> int:
    return zlib.crc32(text.encode(errors="ignore"))


def _nodes_of(url: str) -> list[int]:
    """Return the keys of an address's host and folders, skipping folders with dates or ids."""
    try:
        parts = urlsplit(url)
    except ValueError:
        parts = urlsplit("")
    folders = parts.path.strip("/").split("/")[:-1]
    named = [folder for folder in folders if not any(map(str.isdigit, folder))][:_MAX_FOLDERS]
    path = [parts.netloc.lower().removeprefix("www."), *named]
    return [_key("/".join(path[:length])) for length in range(1, len(path) + 1)]
