"""Whole pages, each written after a fault that users reported against another news reader."""

import json
from pathlib import Path

import pytest

from comention.text.html.extraction import extract

LINES = Path(__file__).with_name("cases.jsonl").read_text(encoding="utf-8").splitlines()
CASES = {case["case"]: case for case in map(json.loads, LINES)}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_case(case):
    found = extract(case["html"], case["url"])
    assert found.outcome == case.get("outcome", "article")
    assert all(words in found.text for words in case.get("must", []))
    assert not any(words in found.text for words in case.get("must_not", []))
    assert "day" not in case or f"{found.published:%F}" in case["day"]
