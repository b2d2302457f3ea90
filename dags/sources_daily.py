"""### Keep the public sources current

Every day at 03:00 UTC, when DTCC's file of the day before is out: fetch what is missing from each
source that is enabled under `[sources]`. With none enabled, it does nothing.

- A scheduled or triggered run covers the last complete window and the days since, and retries
  the files that failed. **First day** and **Last day** choose another period.
- A backfill fetches its own day. For a long period, one triggered run is quicker.
- A source that fails does not stop the others, and a retry fetches only what is still missing.
"""

from datetime import UTC, date, datetime, timedelta

from airflow.sdk import CronDataIntervalTimetable, Param, dag, get_current_context, task
from comention_wiring import DOCUMENTS, QUOTES, announce, dag_defaults, run_is, summarise, workspace

ASSETS = {"news": DOCUMENTS, "quotes": QUOTES}


def day_field(title: str) -> Param:
    """Make an optional field for a date."""
    return Param(None, type=["null", "string"], format="date", title=title)


def period() -> tuple[date | None, date | None]:
    """Return the run's first and last day, where it has any."""
    context = get_current_context()
    if run_is("backfill") and (start := context["dag_run"].data_interval_start):
        return start.date(), start.date()
    first, last = (context["params"][name] for name in ("first_day", "last_day"))
    return date.fromisoformat(first) if first else None, date.fromisoformat(last) if last else None


@dag(
    schedule=CronDataIntervalTimetable("0 3 * * *", timezone="UTC"),
    description="Fetch news and quotes from the public sources that are enabled",
    doc_md=__doc__,
    params={"first_day": day_field("First day"), "last_day": day_field("Last day")},
    **dag_defaults(time_limit=timedelta(hours=20)),
)
def sources_daily() -> None:
    @task
    def enabled(gives: str) -> list[str]:
        """List the sources of news, or of quotes, that are turned on."""
        from comention.jobs.sources.source import source_named

        with workspace() as ws:
            names = [n for n in ws.settings.sources.enabled if source_named(n).gives == gives]
            summarise(f"Sources of {gives} that are on: {', '.join(names) or 'none'}.")
        return names

    @task(map_index_template="{{ task.op_kwargs['name'] }}")
    def sync(name: str) -> None:
        """Fetch, read and store one source's missing files."""
        from comention.errors import ComentionError
        from comention.jobs.sources.source import source_named
        from comention.jobs.sources.sync import sync

        with workspace() as ws:
            synced = sync(ws, source := source_named(name), datetime.now(UTC), *period())
            if synced.cause:
                raise ComentionError(str(synced))
            summarise(str(synced))
            announce(ASSETS[source.gives], source=name, files=synced.done, gaps=synced.gaps)

    for gives, asset in ASSETS.items():
        names = enabled.override(task_id=f"plan_{gives}")(gives)
        sync.override(task_id=f"sync_{gives}", outlets=[asset]).expand(name=names)


sources_daily()
