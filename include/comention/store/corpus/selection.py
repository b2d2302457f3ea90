"""The rules for which documents and entities count, shared by every analysis and page."""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any, Self

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Table,
    and_,
    cast,
    exists,
    false,
    func,
    select,
    true,
)

from comention.store.corpus.entities import stored_ids
from comention.store.corpus.entity_totals import recount_countries
from comention.store.corpus.imports import sources_of_files
from comention.store.db.bulk import among, insert_rows
from comention.store.db.days import published_within, within
from comention.store.tables.annotations import entities, mentions
from comention.store.tables.counting import (
    GDELT,
    MENTIONS,
    counting_rules,
    in_languages,
    is_short,
    kept_totals,
    language_of,
    often_enough,
)
from comention.store.tables.documents import documents
from comention.store.tables.removed import removed_totals
from comention.thresholds import SHORT_TEXT_WORDS
from comention.windows import Window
from comention.wording import counted

if TYPE_CHECKING:
    from comention.ontology.topics import Topic

_RULES = ("min_mentions", "finance_only", "short_texts")


@dataclass(frozen=True)
class Selection:
    """The documents that count. By default that is every kept one, and every mention in it.

    Attributes:
        period: None is all time.
        entities: The codes of the entities to count, of any kind. None is all of them.
        languages: None is all of them. A document in an unknown language always counts.
        topic: The subject that a document must be on.
        min_mentions: How often a document must name an entity for it to count there.
        finance_only: Whether a document must be financial.
        short_texts: Whether one mention is enough in a short text.
    """

    period: Window | None = None
    entities: frozenset[str] | None = None
    languages: tuple[str, ...] | None = None
    topic: "Topic | None" = None
    min_mentions: int = 1
    finance_only: bool = False
    short_texts: bool = False

    @classmethod
    def of(
        cls, settings: Mapping[str, Any], period: Window | None, topic: "Topic | None" = None
    ) -> Self:
        """Select by the settings of ``[analysis]``, as they are now or as a result stored them."""
        return cls(
            period,
            frozenset(settings["countries"]) or None,
            tuple(settings.get("languages", ["en"])),
            topic,
            **{rule: settings[rule] for rule in _RULES if rule in settings},
        )

    def during(self, days: Window | range) -> Self:
        """Select by the same rules on other days."""
        return replace(self, period=Window.of_days(days) if isinstance(days, range) else days)

    def naming(self, codes: Collection[str]) -> Self:
        """Count other entities by the same rules."""
        return replace(self, entities=frozenset(codes))

    def by_method(self, method: str) -> Self:
        """Apply a method's counting rule. The paper method makes no exception for short texts."""
        return replace(self, short_texts=self.short_texts and method != "paper")

    def at_any_mention(self) -> Self:
        """Count an entity wherever it is named, however seldom."""
        return replace(self, min_mentions=1)

    def wherever_named(self) -> Self:
        """Count an entity at any mention, and in articles that are not financial too."""
        return replace(self.at_any_mention(), finance_only=False)

    def describe(self, named: str) -> str:
        """Describe what is counted, as a caption for a count.

        >>> Selection(min_mentions=2, finance_only=True, short_texts=True).describe("Spain")
        'financial articles that name Spain at least 2 times, or once in under 100 words'
        """
        what = "financial articles" if self.finance_only else "articles of any kind"
        if self.topic:
            what += f" on {self.topic.title}"
        if self.min_mentions == 1:
            return f"{what} that name {named}"
        exception = f", or once in under {SHORT_TEXT_WORDS} words" * self.short_texts
        return f"{what} that name {named} at least {counted(self.min_mentions, 'time')}{exception}"


def selected(connection: Connection, selection: Selection, table: Table) -> ColumnElement[bool]:
    """Turn a selection into a condition on the rows of ``mentions`` or of ``documents``.

    For ``mentions``, the condition keeps the rows in which a selected entity counts. For
    ``documents``, it keeps those in which an entity could count, whatever they name. A query that
    goes through a period's documents should also limit ``published``, which has the index.
    """
    period, languages = selection.period, selection.languages
    conditions = [
        within(table.c.day, period),
        table.c.financial if selection.finance_only else true(),
    ]
    # The documents are looked up only if the totals hold any that a rule would treat differently.
    own = documents.alias().c
    any_short = holds_short_texts(connection, period)

    def in_short_text(document: ColumnElement[int]) -> ColumnElement[bool]:
        which = own.id == document, within(own.day, period), is_short(own)
        return exists().where(*which) if any_short else false()

    if table is documents:
        document: ColumnElement[int] = documents.c.id
        conditions.append(documents.c.status == "kept")
    else:
        document = mentions.c.document
        if selection.entities is not None:
            ids = stored_ids(connection, selection.entities).values()
            conditions.append(among(connection, mentions.c.entity, ids))
        exception = in_short_text(document) if selection.short_texts else false()
        conditions.append(often_enough(selection.min_mentions, exception))
    if languages and _holds(connection, period, ~in_languages(kept_totals.c, languages)):
        conditions.append(exists().where(own.id == document, in_languages(own, languages)))
    if topic := selection.topic:
        terms = mentions.alias().c
        ids = stored_ids(connection, topic.entities).values()
        total = func.sum(terms.mentions)
        enough = (total >= topic.least) | in_short_text(terms.document)
        if _holds(connection, period, kept_totals.c.tagger == GDELT):
            # GDELT tags fewer words than the annotator finds, so half as many are enough.
            of_gdelt = exists().where(own.id == terms.document, own.tagger == GDELT)
            enough |= (2 * total >= topic.least) & of_gdelt
        on_topic = (
            select(terms.document)
            .where(among(connection, terms.entity, ids), within(terms.day, period))
            .group_by(terms.document + 0, terms.document)
            .having(enough)
        )
        # Each "+ 0" keeps the planner from going through the documents one by one.
        conditions.append((document + 0).in_(on_topic))
    return and_(*conditions)


def holds_short_texts(connection: Connection, period: Window | None) -> bool:
    """Return whether any kept document of a period is a short text."""
    return _holds(connection, period, kept_totals.c.short)


def _holds(connection: Connection, period: Window | None, which: ColumnElement[bool]) -> bool:
    some = within(kept_totals.c.day, period), kept_totals.c.documents > 0, which
    return bool(connection.scalar(select(exists().where(*some))))


def _totals_of(selection: Selection) -> ColumnElement[bool]:
    languages = selection.languages
    return and_(
        within(kept_totals.c.day, selection.period),
        kept_totals.c.documents > 0,
        in_languages(kept_totals.c, languages) if languages else true(),
    )


def _total(selection: Selection) -> ColumnElement[int]:
    column = kept_totals.c.financial if selection.finance_only else kept_totals.c.documents
    return cast(func.sum(column), BigInteger)


def selected_by_day(connection: Connection, selection: Selection) -> dict[date, int]:
    """Count the selected documents of each day that has any, whatever they name."""
    if selection.topic:
        day = documents.c.day
        query = select(day, func.count()).where(selected(connection, selection, documents))
        if selection.period:
            query = query.where(published_within(documents.c.published, selection.period))
    else:
        day = kept_totals.c.day
        query = select(day, _total(selection)).where(_totals_of(selection))
    rows = connection.execute(query.group_by(day).order_by(day))
    return {date.fromordinal(number): count for number, count in rows if count}


def in_pieces(connection: Connection, selection: Selection, size: int) -> Iterator[Selection]:
    """Split a selection's period into runs of full days with about ``size`` documents each."""
    assert selection.period
    start, held = selection.period.start, 0
    for day, count in selected_by_day(connection, Selection(selection.period)).items():
        if held >= size:
            yield selection.during(Window(start, day))
            start, held = day, 0
        held += count
    yield selection.during(Window(start, selection.period.end))


def count_without_terms(
    connection: Connection, selection: Selection, languages: Collection[str]
) -> int:
    """Count the documents that cannot be checked for a topic.

    These are imported counts, GDELT rows that were stored without their themes, and texts in these
    ``languages``.
    """
    totals = kept_totals.c
    without_terms = (
        (totals.tagger == MENTIONS)
        | ((totals.tagger == GDELT) & (totals.language == ""))
        | ((totals.tagger == "") & language_of(totals).in_(languages))
    )
    query = select(_total(selection)).where(_totals_of(selection), without_terms)
    return connection.scalar(query) or 0


def count_removed(connection: Connection, period: Window | None) -> int:
    """Count the kept documents of a period whose rows retention has removed."""
    total = select(func.sum(removed_totals.c.documents))
    return connection.scalar(total.where(within(removed_totals.c.day, period))) or 0


def fingerprint(connection: Connection, selection: Selection) -> str:
    """Hash the stored news that a selection draws on. No document is read.

    The hash covers each document's day, source, language, tagger, annotation and whether it is
    short, and which files count as one source. It does not cover the selection's own rules.
    """
    totals = select(kept_totals).where(_totals_of(selection))
    # Python sorts, since the two databases order texts differently.
    rows = sorted(map(tuple, connection.execute(totals)))
    joined = sorted(sources_of_files(connection, selection.period).items())
    return hashlib.blake2b(repr((rows, joined)).encode(), digest_size=8).hexdigest()


def named_entities(connection: Connection, selection: Selection) -> list[str]:
    """List those of the selected entities that any document of the period names, sorted.

    Non-financial documents are considered only if the selection counts them, because retention may
    remove them.
    """
    ids = stored_ids(connection, selection.entities or ()).values()
    named = mentions.c.entity == entities.c.id, within(mentions.c.day, selection.period)
    counts = mentions.c.financial if selection.finance_only else true()
    which = among(connection, entities.c.id, ids), exists().where(*named, counts)
    return sorted(connection.scalars(select(entities.c.code).where(*which)))


def _rule_rows(selection: Selection) -> set[tuple[str, str]]:
    rules = {(rule, str(int(getattr(selection, rule)))) for rule in _RULES}
    return rules | {("language", code) for code in selection.languages or ()}


def views_follow(connection: Connection, selection: Selection) -> bool:
    """Return whether the SQL views use this selection's languages and counting rules."""
    return set(map(tuple, connection.execute(select(counting_rules)))) == _rule_rows(selection)


def counts_only_finance(connection: Connection) -> bool:
    """Return whether the views and the countries' totals hold only financial documents."""
    rule = select(counting_rules.c.value).where(counting_rules.c.rule == "finance_only")
    return bool(connection.scalar(rule) == "1")


def save_for_views(connection: Connection, selection: Selection) -> None:
    """Make the SQL views and the countries' totals use this selection's languages and rules.

    It needs the write lock named ``documents``.
    """
    connection.execute(counting_rules.delete())
    insert_rows(connection, counting_rules, ("rule", "value"), sorted(_rule_rows(selection)))
    recount_countries(connection)
