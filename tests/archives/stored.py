"""Making archives, and reading what the imports have left in a store."""

import io
import zipfile

from sqlalchemy import select

from comention.store.tables.annotations import entities, mentions
from comention.store.tables.documents import documents, texts


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def stored_documents(workspace):
    query = select(documents, texts.c.text).outerjoin(texts, texts.c.document == documents.c.id)
    with workspace.db.read() as connection:
        return connection.execute(query.order_by(documents.c.id)).all()


def stored_mentions(workspace):
    """The day and the counts of each document, by its source and its id there."""
    found = {row.id: row for row in stored_documents(workspace)}
    counts = {id_: {} for id_ in found}
    query = select(mentions.c.document, entities.c.code, mentions.c.mentions)
    with workspace.db.read() as connection:
        for id_, code, count in connection.execute(query.where(entities.c.id == mentions.c.entity)):
            counts[id_][code] = count
    return {
        (row.source, row.reference): (f"{row.published:%Y-%m-%d}", counts[id_])
        for id_, row in found.items()
    }
