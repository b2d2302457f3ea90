"""The released way to Health's buttons, which searched the words of a remedy."""

import re
from typing import NamedTuple


class Way(NamedTuple):
    """Use comention.advice.Action."""

    label: str
    path: str
    do: str | None = None


_WAYS = {
    r"comention feeds|\bfeeds add\b": Way("Feeds", "setup/feeds"),
    r"comention (fetch|annotate|up\b(?! --sources))": Way(
        "Poll and annotate now", "setup/feeds", "poll"
    ),
    r"comention reextract": Way("Extract the pages again", "setup/feeds", "reextract"),
    r"comention (import prices|prices (?!flags))|inbox": Way("Quotes", "setup/prices"),
    r"comention import (documents|mentions)": Way("Upload an archive", "setup/archives"),
    r"comention (sync|sources|up --sources)|\[?sources[.\]]": Way(
        "Public sources", "setup/sources"
    ),
    r"comention (compute|report|forget)(?!.*--kind)": Way("Windows", "setup/windows"),
    r"comention compute(?!.*--kind)": Way("Compute what is due", "setup/windows", "catch up"),
    r"alerts_to|breakouts_to|mail\.to|analysis\.(watch|languages)|comention mail test": Way(
        "Settings", "setup/settings"
    ),
}


def ways_to(remedy: str) -> list[Way]:
    """Use the ``actions`` of comention.advice.Advice."""
    return [way for pattern, way in _WAYS.items() if re.search(pattern, remedy)]
