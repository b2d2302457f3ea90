"""What a home holds, in a form that does not depend on ids or on the order of arrival."""

import csv
import hashlib
import io
from collections import defaultdict

from comention.jobs.results.export import COLUMNS, export_table
from comention.store.tables import metadata


def exported(ws, table, **options):
    stream = io.BytesIO()
    export_table(ws, table, stream, **options)
    return list(csv.DictReader(io.StringIO(stream.getvalue().decode())))


def snapshot(ws):
    documents = exported(ws, "documents")
    names = {row["id"]: row["url"] or row["reference"] for row in documents}
    groups = defaultdict(set)
    for row in documents:
        groups[row["duplicate_of"] or row["id"]].add(names[row["id"]])
    return {
        "documents": sorted((names[r["id"]], r["status"], r["financial"]) for r in documents),
        "duplicate groups": sorted(map(sorted, groups.values())),
        "mentions": sorted(
            (names[row["document"]], row["date"], row["entity"], row["mentions"])
            for row in exported(ws, "mentions")
        ),
        **{table: exported(ws, table) for table in ("prices", "links", "nodes", "metrics")},
    }


def all_rows(database):
    with database.read() as connection:
        return {
            table.name: sorted(map(tuple, connection.execute(table.select())), key=repr)
            for table in metadata.sorted_tables
        }


def export_digests(ws):
    """A hash of each exported column."""
    digests = {}
    for table, columns in COLUMNS.items():
        rows = exported(ws, table)
        for column in columns:
            cells = repr([row[column] for row in rows]).encode()
            digests[f"{table}.{column}"] = hashlib.sha256(cells).hexdigest()[:12]
    return digests
