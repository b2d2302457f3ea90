import tomllib
from pathlib import Path

import pytest

KINDS = tomllib.loads(Path(__file__).with_name("kinds.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("kind", KINDS)
def test_countries_and_leaders(annotator, kind):
    def named(text):
        mentions = annotator.annotate("", text).mentions
        found = {one.entity for one in mentions if one.kind in ("country", "leader")}
        return " ".join(sorted(found))

    assert {text: named(text) for text in KINDS[kind]} == KINDS[kind]


def test_a_capital_that_acts_is_a_mention_of_both(annotator):
    found = annotator.annotate("", "Athens refused.").mentions
    assert [one[1:4] for one in found] == [(0, 6, "athens_gr"), (0, 6, "GR")]
