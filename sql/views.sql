-- The views that analysts query, the same on SQLite and PostgreSQL. docs/reference/schema.md has examples.
-- A change here reaches each database when it is next opened. Add columns only at the end of a
-- view, or PostgreSQL cannot keep users' views that depend on it. The conditions in curly brackets
-- are those by which every analysis counts, from store/tables/counting.py.

-- The documents that count: no duplicates, and only the languages of the settings.
CREATE VIEW articles AS
SELECT id AS document, date(published) AS date, published, source, title, url,
       financial, sentiment, polarity
FROM documents
WHERE {document_counts};

-- Each class with itself and every class above it.
CREATE VIEW class_ancestors AS
WITH RECURSIVE lineage (class, ancestor) AS (
    SELECT name, name FROM classes
    UNION
    SELECT lineage.class, classes.parent
    FROM lineage JOIN classes ON classes.name = lineage.ancestor
    WHERE classes.parent IS NOT NULL
)
SELECT class, ancestor FROM lineage;

-- Each entity with its own class and every class above that.
CREATE VIEW entity_classes AS
SELECT entities.code AS entity, entities.name, class_ancestors.ancestor AS class
FROM entities JOIN class_ancestors ON class_ancestors.class = entities.category;

-- How often an article names an entity.
CREATE VIEW article_entities AS
SELECT articles.*, entities.code AS entity, entities.kind, mentions.mentions
FROM articles
JOIN mentions ON mentions.document = articles.document
JOIN entities ON entities.id = mentions.entity;

-- Paragraph 0 is the title.
CREATE VIEW article_paragraphs AS
SELECT articles.document, articles.date, articles.published, articles.source, articles.url,
       paragraphs.paragraph, paragraphs.sentiment,
       substr(texts.text, paragraphs.start + 1, paragraphs.length) AS text
FROM articles
JOIN paragraphs ON paragraphs.document = articles.document
JOIN texts ON texts.document = articles.document;

-- Each mention of an entity, with its paragraph.
CREATE VIEW paragraph_entities AS
SELECT article_paragraphs.*, entities.code AS entity, entities.kind,
       substr(article_paragraphs.text, entity_spans.start + 1, entity_spans.length) AS written
FROM entities
JOIN mentions ON mentions.entity = entities.id
JOIN entity_spans ON entity_spans.document = mentions.document AND entity_spans.entity = entities.id
JOIN article_paragraphs ON article_paragraphs.document = entity_spans.document
                       AND article_paragraphs.paragraph = entity_spans.paragraph;

-- Each sentiment word, with its paragraph.
CREATE VIEW paragraph_words AS
SELECT article_paragraphs.*, sentiment_words.word, sentiment_words.value,
       substr(article_paragraphs.text, sentiment_words.start + 1, sentiment_words.length) AS written
FROM sentiment_words
JOIN article_paragraphs ON article_paragraphs.document = sentiment_words.document
                       AND article_paragraphs.paragraph = sentiment_words.paragraph;

-- The articles in which an entity counts, by the same rules as in the calibrated networks.
CREATE VIEW counted_entities AS
SELECT documents.id AS document, date(documents.published) AS date, documents.source,
       documents.sentiment, entities.code AS entity, entities.kind, mentions.mentions
FROM documents
JOIN mentions ON mentions.document = documents.id
JOIN entities ON entities.id = mentions.entity
WHERE {entity_counts};

-- The articles in which an entity counts, and their mean sentiment, by day.
CREATE VIEW entity_days AS
SELECT entity, date, count(*) AS documents, avg(sentiment) AS sentiment
FROM counted_entities
GROUP BY entity, date;

-- One five-year CDS quote for each country and day, as `export prices` chooses without a priority
-- setting. Where `trades` is not NULL, the quote is an estimate from that many public trades.
CREATE VIEW preferred_quotes AS
SELECT date, country, spread_bp, source, trades
FROM (
    SELECT quotes.date, country, quotes.spread_bp, source, quotes.trades,
           row_number() OVER (
               PARTITION BY country, quotes.date
               ORDER BY quotes.spread_bp <= 0 OR (NOT quotes.live AND quotes.frozen_for = 0),
                        quotes.frozen_for, source = 'dtcc',
                        quote_series.first_import DESC, source
           ) AS place
    FROM quotes JOIN quote_series USING (instrument, source, country)
    WHERE instrument = 'cds'
      AND country NOT IN (SELECT code FROM entities WHERE kind NOT IN ('country', 'other'))
) AS ranked
WHERE place = 1;
