"""The URL Tree: counts of the text blocks seen on a site."""

import json
from collections import Counter
from typing import Self


class SiteTemplate:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()

    def to_bytes(self) -> bytes:
        return json.dumps(dict(self.counts.most_common(2000))).encode()

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        template = cls()
        template.counts.update(json.loads(stored))
        return template
