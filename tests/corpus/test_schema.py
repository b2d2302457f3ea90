import re
from pathlib import Path

from sqlalchemy import inspect

from comention.jobs.prices.imports import import_prices
from comention.store.prices.quotes import preferred_quotes
from comention.store.tables import metadata
from tests.corpus.conftest import CRISIS

PAGE = (Path(__file__).parents[2] / "docs/reference/schema.md").read_text(encoding="utf-8")


def documented(name):
    """The words in code type in the table row of a table or view."""
    (row,) = re.findall(rf"^\| `{name}` \|.*", PAGE, re.MULTILINE)
    return set(re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", row))))


def test_the_examples_give_the_right_answers(news):
    with news.db.read() as connection:
        answers = [
            connection.exec_driver_sql(query).scalars().all()
            for query in re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL)
        ]
    assert answers == [
        ["German stocks gain"],
        ["Spain and Italy under pressure"],
        ["European Central Bank"],
        [CRISIS.split("\n\n")[2]],
        ["improved"],
        [1],
    ]


def test_the_views_cut_mentions_out_of_the_text(news):
    query = "SELECT written FROM paragraph_entities WHERE kind = 'country' AND document = 1"
    with news.db.read() as connection:
        assert sorted(connection.exec_driver_sql(query).scalars()) == ["Italy"] * 2 + ["Spain"] * 3


def test_the_view_of_quotes_agrees_with_the_export(workspace, tmp_path):
    for name, rows in (
        ("one", "2012-10-01,ES,400\n2012-10-02,ES,410"),
        ("two", "2012-10-02,ES,405"),
    ):
        file = tmp_path / f"{name}.csv"
        file.write_text(f"date,country,spread_bp\n{rows}\n")
        import_prices(workspace, file)
    with workspace.db.read() as connection:
        viewed = connection.exec_driver_sql("SELECT spread_bp FROM preferred_quotes ORDER BY date")
        exported = [quote.spread_bp for quote in preferred_quotes(connection, [])]
        assert viewed.scalars().all() == exported
        assert len(exported) == 2


def test_every_table_view_and_column_is_documented(workspace):
    for table in metadata.tables.values():
        words = (
            set(re.findall(r"`(\w+)`", PAGE))
            if table.name == "documents"
            else documented(table.name)
        )
        assert set(table.c.keys()) <= words, table.name
    inspector = inspect(workspace.db.engine)
    for view in inspector.get_view_names():
        words = documented(view)
        for other in words & {"articles", "article_paragraphs"}:
            words |= documented(other)
        assert {column["name"] for column in inspector.get_columns(view)} <= words, view
