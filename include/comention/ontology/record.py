"""A snapshot of an ontology's files, which the database keeps to compare later versions with."""

import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import PurePath
from typing import NamedTuple, Self

from comention.ontology.content import Definitions
from comention.ontology.language import Files, Language
from comention.ontology.merging import merge


class Layers(NamedTuple):
    """Files in the order in which they are merged. The first ``shipped`` come with comention."""

    files: Files
    shipped: int


@dataclass(frozen=True)
class Record:
    """Everything that determines an annotation: the files, and the program that reads them.

    Attributes:
        program: The version of each part of the annotator that is in use, by its name.
        layers: The files outside the languages' folders.
       english: A function that returns those files merged.
        languages: The languages that are read, English among them, by their codes.
    """

    program: Mapping[str, str]
    layers: Layers
    english: Callable[[], Definitions]
    languages: Mapping[str, Language]

    def packed(self) -> bytes:
        """Compress the record, for ``unpack`` to read."""
        own = {code: Layers(one.files, one.shipped) for code, one in self.languages.items()}
        layers = {
            key: [_as_text(files), shipped]
            for key, (files, shipped) in {"": self.layers, **own}.items()
        }
        return zlib.compress(json.dumps({"program": self.program, "layers": layers}).encode())

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        """Read what ``packed`` wrote. The files are parsed on first use."""
        stored = json.loads(zlib.decompress(packed))
        own = {
            key: Layers(tuple((name, text.encode("latin-1")) for name, text in files), shipped)
            for key, (files, shipped) in stored["layers"].items()
        }
        layers = own.pop("")
        english = cache(lambda: merge(*layers))
        languages = {code: Language(english, *one, version="") for code, one in own.items()}
        return cls(stored["program"], layers, english, languages)


def _as_text(files: Files) -> list[tuple[str, str]]:
    """Convert files to text, replacing their machine-specific folders with numbers."""
    # Latin-1 has a character for each byte, so a file in any encoding is restored intact.
    return [
        (f"{number}/{PurePath(name).name}", data.decode("latin-1"))
        for number, (name, data) in enumerate(files)
    ]
