"""A methods paragraph for a research paper: how a result was computed, with references."""

from collections.abc import Iterator, Mapping
from importlib.metadata import version

from comention.networks.comparison import PERMUTATIONS
from comention.prices.instruments import CDS, instrument_named, source_label
from comention.store.results.records import Record
from comention.study import Study
from comention.thresholds import SHORT_TEXT_WORDS
from comention.wording import counted, listed

PAPER = (
    "Popović, M., Štefančić, H., Sluban, B., Kralj Novak, P., Grčar, M., Mozetič, I., Puliga, M."
    " and Zlatić, V. (2014). Extraction of temporal networks from term co-occurrences in online"
    " textual sources. PLoS ONE 9(12), e99515. doi:10.1371/journal.pone.0099515"
)
# Each reference is keyed by its citation in the paragraph.
_REFERENCES = {
    "Benjamini and Hochberg, 1995": "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false"
    " discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal"
    " Statistical Society B 57(1), 289–300.",
    "Chen et al., 1994": "Chen, X.-H., Dempster, A. P. and Liu, J. S. (1994). Weighted finite"
    " population sampling to maximize entropy. Biometrika 81(3), 457–469.",
    "Mantel, 1967": "Mantel, N. (1967). The detection of disease clustering and a generalized"
    " regression approach. Cancer Research 27(2), 209–220.",
    "Popović et al. (2014)": PAPER,
}


def method_text(
    record: Record,
    study: Study,
    method: str,
    *,
    documents: int,
    k: int,
    topic: str | None,
    quote_sources: Mapping[str, str],
) -> str:
    """Write the methods paragraph from a result's settings, followed by the works that it cites.

    ``documents`` is the number of documents that ``method`` counted, ``k`` is the k of the verdict,
    and ``topic`` is the title of the result's topic. ``quote_sources`` maps each quoted member to
    the source of its quotes.
    """
    sentences = [*_counting(record, study, method, documents, topic)]
    sentences += _paper(record) if method == "paper" else _calibrated(record, study)
    if quote_sources:
        sentences += _market(record, study, method, k, quote_sources)
    paragraph = " ".join(sentences)
    cited = [reference for words, reference in _REFERENCES.items() if words in paragraph]
    return "\n\n".join([paragraph, "References", *cited])


def _counting(
    record: Record, study: Study, method: str, documents: int, topic: str | None
) -> Iterator[str]:
    settings, window = record.settings, record.window
    members = counted(len(settings["countries"]), study.one, study.many)
    yield (
        f"We built a co-occurrence network of {members} from the news of {window.start} to"
        f" {window.last_day}, following Popović et al. (2014), with comention"
        f" {version('comention')} (method version {record.method_version}, ontology"
        f" {record.ontology_version}, result {record.fingerprint})."
    )
    which = "financial documents" if settings["finance_only"] else "documents"
    languages = listed(settings.get("languages", ["en"]))
    yield f"We used the {which}{f' on {topic}' if topic else ''} (languages: {languages})."
    needed = settings["min_mentions"]
    short = method != "paper" and settings.get("short_texts") and needed > 1
    yield (
        f"Each {study.one} counted in a document that mentioned it at least"
        f" {'once' if needed == 1 else 'twice' if needed == 2 else f'{needed} times'}"
        f"{f', or once in a text of under {SHORT_TEXT_WORDS} words' if short else ''}, and in"
        f" {counted(documents, 'document')} two or more {study.many} counted."
    )


def _paper(record: Record) -> Iterator[str]:
    yield (
        "A pair's expected count was the product of its two totals over the number of documents."
        " A pair was linked if its count lay more than"
        f" {record.settings['z_threshold']:g} hypergeometric standard deviations above that."
    )


def _calibrated(record: Record, study: Study) -> Iterator[str]:
    settings = record.settings
    size = "number of countries and of other entities" if study.mixed else f"number of {study.many}"
    yield (
        f"Expected counts came from a null model that keeps each document's {size}, and each"
        f" {study.one}'s expected total, within each news source (conditional Poisson sampling;"
        " Chen et al., 1994). Documents that were long lists of names took no part in the tests."
    )
    yield (
        "A pair was linked if its Poisson tail probability, corrected for repeated stories and for"
        f" strong ties, passed at a false discovery rate of {settings['false_discovery_rate']:g}"
        " (Benjamini and Hochberg, 1995), if it occurred on at least"
        f" {counted(settings['min_days'], 'day')}, and if its count was at least"
        f" {settings['min_lift']:g} times the expected one."
    )


def _market(
    record: Record, study: Study, method: str, k: int, sources: Mapping[str, str]
) -> Iterator[str]:
    instrument = instrument_named(record.instrument or CDS)
    changes = "daily changes" if instrument.signed else "daily log changes"
    yield (
        f"For the {counted(len(sources), study.one, study.many)} with quotes"
        f" ({listed(sorted(set(map(source_label, sources.values()))))}), we took the Pearson"
        f" correlations of the {'levels' if method == 'paper' else changes} of their"
        f" {instrument.noun}s."
    )
    chance = "the ranking"
    if method == "paper":
        threshold = record.settings["correlation_threshold"]
        yield f"A market link was a correlation above {threshold:g}."
    else:
        groups = (
            "regions and home countries"
            if study.mixed
            else "home countries"
            if study.firms
            else "regions"
        )
        chance = f"the {study.many}' labels (Mantel, 1967), and against as many within {groups}"
        yield "Frozen quotes and probable errors were left out."
    yield (
        f"Agreement was the share of the {k} strongest news pairs that were among the {k} most"
        f" correlated, tested against {PERMUTATIONS:,} permutations of {chance} (seed"
        f" {record.seed})."
    )
