import json

import pytest


def lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_tag_keeps_ids_order_and_offsets_and_reports_bad_lines(comention, home, tmp_path):
    text = "  Italy’s public debt rose.\r\n\n\n😀 Spain\u0000 \ud800waits."
    rows = [
        json.dumps({"id": 7, "text": text}),
        "",
        "{oops",
        '{"id": "b", "text": ""}',
        '{"id": 9}',
    ]
    (tmp_path / "in.jsonl").write_text("\n".join(rows), encoding="utf-16")
    done = comention("tag", tmp_path / "in.jsonl", fails=True)
    first, broken, empty, textless = lines(done)
    assert (first["id"], first["financial"], first["polarity"]) == (7, True, "negative")
    assert [(text[one["start"] : one["end"]], one["kind"]) for one in first["mentions"]] == [
        ("Italy", "country"),
        ("public debt", "term"),
        ("Spain", "country"),
    ]
    assert (empty["id"], empty["sentiment"], empty["mentions"]) == ("b", 0, [])
    assert broken["error"].startswith("Line 3: not valid JSON")
    assert textless["id"] == 9
    assert "2 of its lines" in done.stderr
    assert not home.database_file.exists()


@pytest.mark.thorough
def test_tag_shows_the_language_layers(comention):
    text = "Mr. Doe said the U.S. deficits fell.\n\nZürich waits"
    (result,) = lines(comention("tag", "-", "--tokens", stdin=json.dumps({"id": 1, "text": text})))
    assert [text[one["start"] : one["end"]] for one in result["sentences"]] == text.split("\n\n")
    assert all(text[one["start"] : one["end"]] == one["text"] for one in result["tokens"])
    layers = {one["text"]: (one["lemma"], one["pos"], one["stop"]) for one in result["tokens"]}
    assert layers["deficits"] == ("deficit", "NOUN", False)
    assert layers["fell"] == ("fall", "VERB", False)
    assert layers["the"] == ("the", "DET", True)
    assert layers["U.S."][1] == layers["Zürich"][1] == "PROPN"


def test_check_and_show_see_the_users_files(comention, home, with_files):
    with_files(a_toml='[entities.city]\nsparta = { name = "Sparta", parent = "GR" }', b_yaml="")
    done = comention("ontology", "check")
    assert "No mistakes" in done.stdout
    assert "b.yaml is not read" in done.stderr
    assert lines(comention("ontology", "show", "SPARTA"))[0]["parent"] == "GR"
    with_files(a_toml='[entities.city]\nsparta = { name = "Sparta", parent = "Greece" }')
    assert "a.toml: sparta.parent" in comention("ontology", "check", fails=True).stderr
