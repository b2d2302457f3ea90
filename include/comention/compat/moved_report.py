"""Where the released names of the report live now."""

MODULES = {"jobs.report_content": "jobs.results.report"}

NAMES = {
    "store.evidence.Evidence": "report.headlines.Evidence",
    "store.evidence.HEADLINES": "report.headlines.HEADLINES",
    "store.evidence.Headline": "report.headlines.Headline",
    "store.evidence.evidence_reader": "compat.adapters.report.evidence_reader",
    "report.ties.describe_ties": "compat.adapters.report.describe_ties",
}
