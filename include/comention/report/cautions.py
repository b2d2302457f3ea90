"""Warnings about the weaknesses of a result, to be read before trusting its findings."""

from collections.abc import Iterator

from comention.prices.flags import SPIKE
from comention.report.content import Content
from comention.report.wording import no_topic, percent
from comention.wording import counted, listed

_NAMED = 4  # countries named in one sentence
# GDELT lacks about 2% of its files in any period. The report's Data section says so, and only a
# larger share of missing files gets a warning.
_MAX_GAP_SHARE = 0.05
# Warn that long lists of names drive the paper method if they change at least this share, and at
# least this number, of its pairs.
_MIN_DRIVEN_SHARE = 1 / 3
_MIN_DRIVEN_PAIRS = 10


def cautions(content: Content) -> Iterator[str]:
    """Yield a warning of one or two sentences for each weakness of the result."""
    if content.synthetic:
        yield "All news and quotes here are synthetic. They say nothing about the real world."
    yield from _data_cautions(content)
    yield from _long_list_cautions(content)
    yield from _quote_cautions(content)
    yield from _computation_cautions(content)


def _data_cautions(content: Content) -> Iterator[str]:
    record = content.record
    if record.partial and record.documents:
        yield (
            f"This window is partial: it has news on {percent(record.news_coverage)} of its days"
            f" and quotes on {percent(record.quote_coverage or 0)} of its weekdays."
        )
    if record.documents and record.too_few_documents:
        yield (
            f"The evidence is weak: it rests on {counted(record.documents, 'article')}, and about"
            f" {record.documents_needed:,} are needed. Real ties may go unseen."
        )
    if record.without_terms:
        yield no_topic(record.without_terms)
    for title, files in content.health.public_sources.items():
        asked = files.done + files.gaps + files.failed
        if not files.done:
            why = "could not be reached or read" if files.failed else "gave nothing for this window"
            yield f"{title} {why}, so this report is made without it."
        elif files.failed or files.gaps > _MAX_GAP_SHARE * asked:
            yield f"{title} has gaps: {asked - files.done:,} of its {asked:,} files are missing."


def _long_list_cautions(content: Content) -> Iterator[str]:
    table = content.table("distributions", "calibrated")[["distribution", "value", "count"]]
    rows = {name: (value, count) for name, value, count in table.to_numpy()}
    if "long_lists" not in rows:
        return
    size, lists = rows["long_lists"]
    effects = {
        "top_pairs_changed_by_long_lists": "{changed} of its {of} strongest pairs would be others",
        "links_changed_by_long_lists": "{changed:,} pairs would gain or lose their news link",
    }
    for name, effect in effects.items():
        of, changed = rows[name]
        if changed >= max(_MIN_DRIVEN_PAIRS, _MIN_DRIVEN_SHARE * of):
            yield (
                f"The paper’s method is driven by {counted(lists, 'article')} naming {size} or more"
                f" {content.study.many}: without {'it' if lists == 1 else 'them'},"
                f" {effect.format(changed=changed, of=of)}."
                " The calibrated method leaves such lists out."
            )
            return


def _quote_cautions(content: Content) -> Iterator[str]:
    if content.spreads and content.instrument.fidelity:
        yield content.instrument.fidelity
    if estimated := content.named(code for code, one in content.spreads.items() if one.estimate):
        whose = "All" if len(estimated) == len(content.spreads) else "The"
        of = "" if whose == "All" else f" of {listed(estimated, _NAMED)}"
        yield f"{whose} {content.quotes}{of} are estimates from public trades."
    spiked = {flag.country for flag in content.health.quote_flags if flag.kind == SPIKE}
    if spiked:
        yield (
            f"Some quotes of {listed(content.named(sorted(spiked)), _NAMED)} are probably wrong."
            " Only the paper’s method uses them."
        )


def _computation_cautions(content: Content) -> Iterator[str]:
    record = content.record
    if record.overrides:
        used = [f"{name} = {value}" for name, value in sorted(record.overrides.items())]
        yield f"This result uses other thresholds than your settings: {listed(used)}."
    if record.revised:
        why = record.revision or "its inputs have changed"
        yield f"This result is revised: {why} since it was first computed."
    if content.outdated:
        yield (
            f"This result is out of date: {content.outdated}."
            f" To bring it up to date, run {content.command}."
        )
    if waiting := content.health.backlog:
        yield f"The numbers may still change: {counted(waiting, 'article')} must yet be annotated."
