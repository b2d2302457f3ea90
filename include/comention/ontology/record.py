"""A copy of an ontology's files, which the database keeps to compare a later version with."""

import json
import zlib
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, Self

from comention.ontology.content import Definitions
from comention.ontology.language import Files, Language
from comention.ontology.merging import merge


class Layers(NamedTuple):
    """Files in the order in which they are merged. The first ``shipped`` are not the user's."""

    files: Files
    shipped: int


class Record:
    """All that decides an annotation: the files, and the ``program`` that reads them.

    ``program`` has the version of each part of the annotator that is in use, by its name.
    """

    def __init__(
        self, program: Mapping[str, str], english: Layers, languages: Mapping[str, Layers]
    ) -> None:
        self.program, self._english, self._layers = program, english, languages

    @cached_property
    def english(self) -> Definitions:
        """The merged files outside the languages' folders."""
        return merge(*self._english)

    def content(self, language: str) -> Definitions | None:
        """Give what the annotator of a language knew, or None if the language was not read."""
        layers = self._layers.get(language)
        return Language(lambda: self.english, *layers, "").content if layers else None

    def packed(self) -> bytes:
        """Compress the record, for ``unpack`` to read."""
        layers = {
            # Latin-1 has a character for each byte, so a file in any encoding comes back whole.
            key: [[(name, data.decode("latin-1")) for name, data in files], shipped]
            for key, (files, shipped) in {"": self._english, **self._layers}.items()
        }
        return zlib.compress(json.dumps({"program": self.program, "layers": layers}).encode())

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        """Read what ``packed`` wrote."""
        stored = json.loads(zlib.decompress(packed))
        layers = {
            key: Layers(tuple((name, text.encode("latin-1")) for name, text in files), shipped)
            for key, (files, shipped) in stored["layers"].items()
        }
        return cls(stored["program"], layers.pop(""), layers)
