"""The first schema. It has no downgrade: to go back, restore a backup."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

# Both indexes hold the same words: runs of letters and digits, without case or accents.
_FULL_TEXT = {
    "sqlite": [
        "CREATE VIRTUAL TABLE text_index USING fts5(text, content='', detail=none, columnsize=0,"
        " tokenize='unicode61 remove_diacritics 2')"
    ],
    "postgresql": [
        # The cost tells the planner never to split texts while searching, but to use the index.
        r"""CREATE OR REPLACE FUNCTION text_words(text) RETURNS tsvector
        LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 100000 AS $$ BEGIN
            RETURN strip(to_tsvector('simple', regexp_replace(
                regexp_replace(normalize(left($1, 200000), NFD), '[\u0300-\u036f]', '', 'g'),
                '[!-/:-@[-`{-\u00bf\u2000-\u2bff]+', ' ', 'g')));
        END $$""",
        "CREATE INDEX ix_texts_day ON texts (day)",
        "CREATE INDEX text_index ON texts USING gin (text_words(text))",
    ],
}


def upgrade() -> None:
    op.create_table(
        "addresses",
        sa.Column("hash", _ID, autoincrement=False, nullable=False),
        sa.Column("document", _ID, nullable=False),
        sa.PrimaryKeyConstraint("hash", name="pk_addresses"),
    )
    op.create_table(
        "classes",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("parent", sa.Text()),
        sa.PrimaryKeyConstraint("name", name="pk_classes"),
    )
    op.create_table(
        "daily_totals",
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("edition", sa.Integer(), nullable=False),
        sa.Column("documents", sa.BigInteger(), nullable=False),
        sa.Column("financial", sa.BigInteger(), nullable=False),
        sa.Column("checksum", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("day", "status", "edition", name="pk_daily_totals"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "deliveries",
        sa.Column("occasion", sa.Text(), nullable=False),
        sa.Column("recipient", sa.Text(), nullable=False),
        sa.Column("sent_at", sa.DateTime(), nullable=False),
        sa.Column("confirmed", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("occasion", "recipient", name="pk_deliveries"),
    )
    op.create_table(
        "documents",
        sa.Column("id", _ID, autoincrement=False, nullable=False),
        sa.Column("published", sa.DateTime(), nullable=False),
        sa.Column("acquired", sa.DateTime(), nullable=False),
        sa.Column("duplicate_of", _ID),
        sa.Column("sentiment", sa.Double()),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("words", sa.Integer()),
        sa.Column("edition", sa.Integer()),
        sa.Column("checksum", sa.Integer()),
        sa.Column("financial", sa.Boolean()),
        sa.Column("partial", sa.Boolean()),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("polarity", sa.Text()),
        sa.Column("language", sa.Text()),
        sa.Column("date_origin", sa.Text(), nullable=False),
        sa.Column("text_origin", sa.Text()),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("reference", sa.Text()),
        sa.Column("url", sa.Text()),
        sa.Column("title", sa.Text()),
        sa.Column("failure", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_documents"),
    )
    op.create_index(
        "ix_documents_duplicate_of",
        "documents",
        ["duplicate_of"],
        sqlite_where=sa.text("duplicate_of IS NOT NULL"),
        postgresql_where=sa.text("duplicate_of IS NOT NULL"),
    )
    op.create_index(
        "ix_documents_edition_id",
        "documents",
        ["edition", "id"],
        sqlite_where=sa.text("edition IS NOT NULL"),
        postgresql_where=sa.text("edition IS NOT NULL"),
    )
    op.create_index("ix_documents_published", "documents", ["published"])
    op.create_index("ix_documents_source_day", "documents", ["source", "day"])
    op.create_table(
        "editions",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("ontology_version", sa.Text(), nullable=False),
        sa.Column("active", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_editions"),
    )
    op.create_table(
        "entities",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("parent", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_entities"),
        sa.UniqueConstraint("code", name="uq_entities_code"),
    )
    op.create_table(
        "entity_spans",
        sa.Column("document", _ID, nullable=False),
        sa.Column("paragraph", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("entity", sa.Integer(), nullable=False),
        sa.Column("length", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("document", "paragraph", "start", "entity", name="pk_entity_spans"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "feeds",
        sa.Column("id", _ID, nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("added_as", sa.Text(), nullable=False),
        sa.Column("site", sa.Text(), nullable=False),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column("added", sa.DateTime(), nullable=False),
        sa.Column("next_poll", sa.DateTime(), nullable=False),
        sa.Column("etag", sa.Text()),
        sa.Column("last_modified", sa.Text()),
        sa.Column("unchanged", sa.Integer(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("last_poll", sa.DateTime()),
        sa.Column("last_success", sa.DateTime()),
        sa.Column("last_article", sa.DateTime()),
        sa.Column("last_error", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_feeds"),
        sa.UniqueConstraint("url", name="uq_feeds_url"),
    )
    op.create_index("ix_feeds_site", "feeds", ["site"])
    op.create_table(
        "import_marks",
        sa.Column("file", sa.Text(), nullable=False),
        sa.Column("line", sa.BigInteger(), nullable=False),
        sa.Column("finished", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("file", name="pk_import_marks"),
    )
    op.create_table(
        "mentions",
        sa.Column("document", _ID, nullable=False),
        sa.Column("entity", sa.Integer(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("mentions", sa.SmallInteger(), nullable=False),
        sa.Column("financial", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("document", "entity", name="pk_mentions"),
        sqlite_with_rowid=False,
    )
    op.create_index(
        "ix_mentions_entity_day", "mentions", ["entity", "day", "document", "mentions", "financial"]
    )
    op.create_table(
        "paragraphs",
        sa.Column("document", _ID, nullable=False),
        sa.Column("paragraph", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("length", sa.Integer(), nullable=False),
        sa.Column("sentiment", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("document", "paragraph", name="pk_paragraphs"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "pauses",
        sa.Column("site", sa.Text(), nullable=False),
        sa.Column("until", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("site", name="pk_pauses"),
    )
    op.create_table(
        "price_imports",
        sa.Column("id", _ID, nullable=False),
        sa.Column("file", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("imported", sa.DateTime(), nullable=False),
        sa.Column("added", sa.Integer(), nullable=False),
        sa.Column("revised", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_price_imports"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_price_imports_digest", "price_imports", ["digest"])
    op.create_table(
        "quote_flags",
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("country", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("source", "country", "kind", "first_day", name="pk_quote_flags"),
    )
    op.create_table(
        "quote_series",
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("country", sa.Text(), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("quotes", sa.Integer(), nullable=False),
        sa.Column("first_import", _ID, nullable=False),
        sa.PrimaryKeyConstraint("source", "country", name="pk_quote_series"),
    )
    op.create_table(
        "quotes",
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("country", sa.Text(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("spread_bp", sa.Double(), nullable=False),
        sa.Column("live", sa.Boolean(), nullable=False),
        sa.Column("frozen_for", sa.Integer(), nullable=False),
        sa.Column("checksum", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("source", "country", "date", name="pk_quotes"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "relations",
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("relation", sa.Text(), nullable=False),
        sa.Column("object", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("subject", "relation", "object", name="pk_relations"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "results",
        sa.Column("window", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("computed_at", sa.DateTime(), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("overrides", sa.JSON(), nullable=False),
        sa.Column("ontology_version", sa.Text(), nullable=False),
        sa.Column("news_fingerprint", sa.Text(), nullable=False),
        sa.Column("quotes_fingerprint", sa.Text(), nullable=False),
        sa.Column("documents", sa.Integer(), nullable=False),
        sa.Column("documents_needed", sa.Integer(), nullable=False),
        sa.Column("news_coverage", sa.Double(), nullable=False),
        sa.Column("quote_coverage", sa.Double()),
        sa.Column("revised", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("window", "kind", name="pk_results"),
    )
    op.create_table(
        "sentiment_words",
        sa.Column("document", _ID, nullable=False),
        sa.Column("paragraph", sa.Integer(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("length", sa.Integer(), nullable=False),
        sa.Column("value", sa.SmallInteger(), nullable=False),
        sa.Column("word", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("document", "paragraph", "start", name="pk_sentiment_words"),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_sentiment_words_word_day", "sentiment_words", ["word", "day"])
    op.create_table(
        "signatures",
        sa.Column("hash", sa.BigInteger(), nullable=False),
        sa.Column("document", _ID, nullable=False),
        sa.PrimaryKeyConstraint("hash", "document", name="pk_signatures"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "templates",
        sa.Column("site", sa.Text(), nullable=False),
        sa.Column("tree", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("site", name="pk_templates"),
    )
    op.create_table(
        "texts",
        sa.Column("document", _ID, autoincrement=False, nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("document", name="pk_texts"),
    )
    op.create_table(
        "downloads",
        sa.Column("document", _ID, nullable=False),
        sa.Column("site", sa.Text(), nullable=False),
        sa.Column("link", sa.Text()),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("own_host", sa.Text(), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("last_attempt", sa.DateTime()),
        sa.Column("next_attempt", sa.DateTime()),
        sa.ForeignKeyConstraint(
            ["document"], ["documents.id"], name="fk_downloads_document", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("document", name="pk_downloads"),
    )
    op.create_index("ix_downloads_site", "downloads", ["site"])
    op.create_table(
        "imported_series",
        sa.Column("import_id", _ID, nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("country", sa.Text(), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("quotes", sa.Integer(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["import_id"],
            ["price_imports.id"],
            name="fk_imported_series_import_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("import_id", "source", "country", name="pk_imported_series"),
    )
    op.create_index("ix_imported_series_source_country", "imported_series", ["source", "country"])
    op.create_table(
        "pages",
        sa.Column("document", _ID, nullable=False),
        sa.Column("fetched", sa.DateTime(), nullable=False),
        sa.Column("charset", sa.Text()),
        sa.Column("html", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["document"], ["documents.id"], name="fk_pages_document", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("document", name="pk_pages"),
    )
    op.create_index("ix_pages_fetched", "pages", ["fetched"])
    op.create_table(
        "polls",
        sa.Column("id", _ID, nullable=False),
        sa.Column("feed", _ID),
        sa.Column("polled", sa.DateTime(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("error", sa.Text()),
        sa.Column("entries", sa.Integer(), nullable=False),
        sa.Column("new_entries", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["feed"], ["feeds.id"], name="fk_polls_feed", ondelete="SET NULL"),
        sa.PrimaryKeyConstraint("id", name="pk_polls"),
    )
    op.create_index("ix_polls_feed", "polls", ["feed"])
    op.create_index("ix_polls_polled", "polls", ["polled"])
    op.create_table(
        "result_distributions",
        sa.Column("window", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("distribution", sa.Text(), nullable=False),
        sa.Column("value", sa.Integer(), nullable=False),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["window", "kind"],
            ["results.window", "results.kind"],
            name="fk_result_distributions_window",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "window", "kind", "method", "distribution", "value", name="pk_result_distributions"
        ),
    )
    op.create_table(
        "result_left_out",
        sa.Column("window", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("entity", sa.Text(), nullable=False),
        sa.Column("network", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["window", "kind"],
            ["results.window", "results.kind"],
            name="fk_result_left_out_window",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("window", "kind", "method", "entity", name="pk_result_left_out"),
    )
    op.create_table(
        "result_links",
        sa.Column("window", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("a", sa.Text(), nullable=False),
        sa.Column("b", sa.Text(), nullable=False),
        sa.Column("n_a", sa.Integer(), nullable=False),
        sa.Column("n_b", sa.Integer(), nullable=False),
        sa.Column("n_ab", sa.Integer(), nullable=False),
        sa.Column("expected", sa.Double()),
        sa.Column("z", sa.Double()),
        sa.Column("log_p", sa.Double()),
        sa.Column("q_value", sa.Double()),
        sa.Column("correlation", sa.Double()),
        sa.Column("in_news", sa.Boolean(), nullable=False),
        sa.Column("in_cds", sa.Boolean(), nullable=False),
        sa.Column("days", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["window", "kind"],
            ["results.window", "results.kind"],
            name="fk_result_links_window",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("window", "kind", "method", "a", "b", name="pk_result_links"),
    )
    op.create_table(
        "result_nodes",
        sa.Column("window", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("entity", sa.Text(), nullable=False),
        sa.Column("documents", sa.Integer(), nullable=False),
        sa.Column("news_core", sa.Integer()),
        sa.Column("cds_core", sa.Integer()),
        sa.Column("news_centrality", sa.Double()),
        sa.Column("cds_centrality", sa.Double()),
        sa.Column("in_core_overlap", sa.Boolean(), nullable=False),
        sa.Column("in_central_overlap", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["window", "kind"],
            ["results.window", "results.kind"],
            name="fk_result_nodes_window",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("window", "kind", "method", "entity", name="pk_result_nodes"),
    )
    op.create_table(
        "result_precision",
        sa.Column("window", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("k", sa.Integer(), nullable=False),
        sa.Column("precision", sa.Double()),
        sa.Column("precision_z", sa.Double()),
        sa.Column("precision_p", sa.Double()),
        sa.Column("precision_chance", sa.Double()),
        sa.Column("precision_chance_low", sa.Double()),
        sa.Column("precision_chance_high", sa.Double()),
        sa.Column("precision_p_within_regions", sa.Double()),
        sa.Column("precision_chance_within_regions", sa.Double()),
        sa.ForeignKeyConstraint(
            ["window", "kind"],
            ["results.window", "results.kind"],
            name="fk_result_precision_window",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("window", "kind", "method", "k", name="pk_result_precision"),
    )
    op.create_table(
        "result_summary",
        sa.Column("window", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("documents", sa.Integer()),
        sa.Column("countries", sa.Integer()),
        sa.Column("news_links", sa.Integer()),
        sa.Column("cds_links", sa.Integer()),
        sa.Column("shared_links", sa.Integer()),
        sa.Column("news_coreness", sa.Integer()),
        sa.Column("cds_coreness", sa.Integer()),
        sa.Column("core_overlap", sa.Integer()),
        sa.Column("central_overlap", sa.Integer()),
        sa.Column("size_exponent", sa.Double()),
        sa.Column("size_exponent_error", sa.Double()),
        sa.ForeignKeyConstraint(
            ["window", "kind"],
            ["results.window", "results.kind"],
            name="fk_result_summary_window",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("window", "kind", "method", name="pk_result_summary"),
    )

    for statement in _FULL_TEXT[op.get_bind().dialect.name]:
        op.execute(statement)
