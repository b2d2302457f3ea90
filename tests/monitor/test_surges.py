"""Surges from a home, and each country's tested change in a stored result."""

from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta

import pytest
from click.testing import CliRunner
from sqlalchemy import func, select

import comention
from comention.cli.main import cli
from comention.errors import InputError
from comention.jobs.monitor.surges import surges
from comention.jobs.results.compute import compute
from comention.jobs.results.forget import forget
from comention.jobs.results.history import result_of
from comention.jobs.results.outdated import outdated_results
from comention.ontology import load_ontology
from comention.ontology.stress import Reading
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.tagged import GDELT, MENTIONS, Tagged, add_tagged
from comention.store.tables.results import entity_changes, results
from comention.windows import Window
from tests.support.sample import with_analysis

DAY = date(2024, 6, 30)
JUNE = Window.parse("2024-06")
BOTH = [(DAY, "TV", "attention"), (DAY, "TV", "stress")]


def daily(names, a_day, days=91, stress=False, **details):
    """Documents on the days up to ``DAY``. With ``stress`` None they are not judged."""
    readings = {code: Reading(True, stress, None) for code in names.split() if code.isupper()}
    return [
        Tagged(
            f"{names} {stress} {details} {back} {number}",
            datetime.combine(DAY - timedelta(days=back), time(12), UTC),
            dict.fromkeys(names.split(), 5),
            readings=None if stress is None else readings,
            **details,
        )
        for back in range(days)
        for number in range(a_day)
    ]


def add(ws, documents, tagger=GDELT, source="wire"):
    with ws.db.write(lock="documents") as connection:
        save_ontology(connection, load_ontology())
        add_tagged(connection, source, documents, tagger)


def add_crisis(ws, days=2, stress=True, tagger=GDELT):
    """Tuvalu has no quotes, is not analysed, and is never named with another country."""
    calm = None if stress is None else False
    steady = daily("bailout", 3, stress=calm) + daily("DE", 2, stress=calm)
    add(ws, steady + daily("TV bailout", 6, days, stress), tagger)


def raised(ws, *arguments, **options):
    found = surges(ws, *arguments, **options)
    return sorted((each.date, each.entity, each.measure) for each in found)


def test_any_country_surges_whatever_the_span_and_the_size_of_the_runs(ws, monkeypatch):
    add_crisis(ws)
    assert raised(ws, DAY, DAY) == BOTH
    whole = surges(ws)
    assert whole == surges(ws, DAY, DAY)
    assert {each.documents for each in whole} == {12}
    monkeypatch.setattr("comention.jobs.shifts._DOCUMENTS_AT_ONCE", 60)
    monkeypatch.setattr("comention.store.results.occurrences._DOCUMENTS_A_PIECE", 200)
    assert surges(ws) == whole
    with pytest.raises(InputError, match="comes before the first"):
        surges(ws, DAY, DAY - timedelta(days=1))


def test_a_topic_keeps_its_own_documents(workspace):
    add_crisis(workspace)
    add(workspace, daily("NR", 6, 2))
    assert raised(workspace, DAY, DAY) == [(DAY, "NR", "attention"), *BOTH]
    assert raised(workspace, DAY, DAY, "sovereign") == BOTH
    assert raised(workspace, DAY, DAY, "trade") == []


def test_imported_mentions_give_attention_alone(ws):
    add_crisis(ws, stress=None, tagger=MENTIONS)
    assert raised(ws, DAY, DAY) == BOTH[:1]


def test_rows_from_before_stress_was_stored_make_no_surge_by_ending(workspace):
    old = daily("", 3, stress=None) + daily("TV", 6, stress=None)
    add(workspace, [each for each in old if each.published.date() <= DAY - timedelta(days=7)])
    add(workspace, daily("", 3, 7) + daily("TV", 6, 7, stress=True))
    assert raised(workspace, DAY - timedelta(days=6), DAY) == []


def test_the_totals_and_the_documents_give_the_same_test(workspace):
    add_crisis(workspace, days=10)
    from_totals = compute(workspace, JUNE).entity_changes
    add(workspace, daily("TV", 1, 1, financial=False), source="a second origin")
    assert compute(workspace, JUNE).entity_changes.equals(from_totals)


@pytest.mark.thorough
def test_tested_changes_are_stored_exported_and_forgotten_without_any_network(workspace):
    add_crisis(workspace, days=10)
    result = compute(workspace, JUNE)
    assert result.links.empty
    assert result_of(workspace, result.record).entity_changes.equals(result.entity_changes)
    columns = ["entity", "measure", "change", "n_after", "documents_before", "documents_after"]
    assert result.entity_changes[columns].to_numpy().tolist() == [
        ["DE", "attention", "steady", 60, 305, 210],
        ["TV", "attention", "grew", 60, 305, 210],
        ["TV", "stress", "grew", 60, 305, 210],
    ]
    strict = with_analysis(workspace, false_discovery_rate=1e-300)
    assert set(compute(strict, JUNE).entity_changes["change"]) == {"steady"}
    forget(workspace, JUNE)
    with workspace.db.read() as connection:
        assert connection.scalar(select(func.count()).select_from(entity_changes)) == 0


@pytest.mark.thorough
def test_the_export_has_the_columns_of_the_pairs_also_with_a_topic(ws):
    add_crisis(ws, days=10)
    for topic in (None, "sovereign"):
        compute(ws, JUNE, topic=topic)
    door = comention.open_home(ws.home.root)
    table, of_pairs = (door.table(name, window=JUNE) for name in ("entity-changes", "changes"))
    assert table.drop(columns=["entity", "measure"]).dtypes.equals(
        of_pairs.drop(columns=["a", "b"]).dtypes
    )
    on_topic = door.table("entity-changes", window=JUNE, topic="sovereign")
    assert (set(table["entity"]), set(on_topic["entity"])) == ({"DE", "TV"}, {"TV"})
    printed = CliRunner().invoke(cli, "export entity-changes --window 2024-06").stdout
    assert "2024-06,country,calibrated,TV,stress,grew,0,60,305,210," in printed
    for options, cause in (
        ({"window": "2024-W23"}, "Only a window of three months"),
        ({"kind": "bank"}, "Only countries"),
        ({"method": "paper"}, "Only the calibrated"),
    ):
        with pytest.raises(InputError, match=cause):
            door.table("entity-changes", **options)


def test_an_earlier_result_is_outdated_and_does_not_pass_for_steady(ws, caplog):
    add_crisis(ws, days=10)
    compute(ws, JUNE)
    with ws.db.write() as connection:
        connection.execute(entity_changes.delete())
        connection.execute(results.update().values(method_version=3))
    assert [each.reason for each in outdated_results(ws)] == ["its method has changed"]
    door = comention.open_home(ws.home.root)
    with pytest.raises(InputError, match="Run: comention compute 2024-06"):
        door.table("entity-changes", window=JUNE)
    assert door.table("entity-changes").empty
    assert "before single countries were tested" in caplog.text


def test_a_changed_flag_outdates_the_result(ws):
    add(ws, documents := daily("TV", 1))
    compute(ws, JUNE)
    add(ws, [replace(documents[0], readings={"TV": Reading(True, True, None)})])
    assert [each.reason for each in outdated_results(ws)] == ["its news have changed"]
