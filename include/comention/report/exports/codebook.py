"""The meaning of each column of the two panels, for their descriptions and Stata's labels."""

from typing import NamedTuple

MIN_CHANGES = 15  # daily changes needed for a month's correlation; a month has 19 to 22


class Column(NamedTuple):
    """The description of a column. Stata limits a ``label`` to 80 characters."""

    label: str
    unit: str | None = None
    detail: str | None = None


_DATE = Column("First day of the period", "date", "A week begins on Monday. Days are in UTC.")
_TONE = "-1 (negative) to 1 (positive)"
_WEIGHTED = "It is weighted, so that a change in the mix of sources does not move it."
_TOPIC = Column("Topic to which the documents are limited")

CODEBOOK = {
    "pairs": {
        "date": _DATE,
        "a": Column("Code of the first entity", None, "It sorts before b."),
        "b": Column("Code of the second entity"),
        "n_a": Column("Documents in which a counts with any other member", "documents"),
        "n_b": Column("Documents in which b counts with any other member", "documents"),
        "n_ab": Column("Documents in which both a and b count", "documents"),
        "documents": Column(
            "Documents of the period in which two or more members count",
            "documents",
            "It is the same for all pairs of a period.",
        ),
        "expected": Column(
            "Mean of n_ab under the calibrated null",
            "documents",
            "The null is fitted to this period alone. It is 0 if n_a or n_b is.",
        ),
        "tone": Column(
            "Mean sentiment of the documents in which both count",
            _TONE,
            "It is that of the whole articles, and missing if none of them has one.",
        ),
        "correlation": Column(
            "Pearson correlation of the daily changes of the two quotes",
            "-1 to 1",
            f"It is missing with fewer than {MIN_CHANGES} changes in common, and so in every week.",
        ),
        "topic": _TOPIC,
    },
    "series": {
        "date": _DATE,
        "entity": Column("Code of the entity"),
        "documents": Column("Documents in which the entity counts, alone or not", "documents"),
        "all_documents": Column("Documents of the period, whatever they name", "documents"),
        "attention": Column("Documents of the entity as a share of all", "share", _WEIGHTED),
        "tone": Column("Mean sentiment of the sentences that name the entity", _TONE, _WEIGHTED),
        "stress_documents": Column("Documents that tie the entity to debt trouble", "documents"),
        "stress": Column("Documents with stress as a share of all", "share", _WEIGHTED),
        "stress_share": Column(
            "Documents with stress as a share of the entity's own",
            "share",
            f"It is shrunk towards a fixed prior. {_WEIGHTED}",
        ),
        "quote": Column(
            "Last quote of the period that is neither frozen nor wrong",
            "basis points, or for a share price the currency in which it was imported",
        ),
        "instrument": Column("What the quote is of"),
        "quote_note": Column("Whether the quote is an estimate or unconfirmed"),
        "few_documents": Column("The figures rest on too few documents of the entity", "yes or no"),
        "judged_documents": Column("Its documents that could be read for stress", "documents"),
        "from_titles": Column("Judged documents that are only a title or a summary", "documents"),
        "topic": _TOPIC,
    },
}
