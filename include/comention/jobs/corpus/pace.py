"""Measuring how fast this home annotates, to estimate how long a backlog will take."""

import time
from contextlib import suppress

from comention.jobs.corpus.changes import Target
from comention.jobs.workspace import Workspace
from comention.parallel import cores
from comention.store.corpus.editions import languages_of, sample_of_texts
from comention.wording import counted

MIN_MEASURED_DOCUMENTS = 2000  # a shorter run mostly measures the start-up time

_RATE_KEY = "documents-a-second"
_SAMPLE_SIZE = 200
# A single process stores all the workers' results, which takes roughly this share of the time spent
# annotating. The benchmark ``ontology_change`` compares the forecast with a full run.
_STORING_SHARE = 0.5


def remember_rate(ws: Workspace, documents: int, seconds: float) -> None:
    """Save a run's annotation rate, if the run was long enough to measure it."""
    if documents >= MIN_MEASURED_DOCUMENTS and seconds > 0:
        ws.home.remember(_RATE_KEY, f"{documents / seconds:.4g}")


def rate_of(ws: Workspace, target: Target) -> float | None:
    """Return the documents annotated per second, or None if there is no text to measure with.

    The rate is that of the last long run, or else is estimated from a trial on a few texts.
    """
    with suppress(ValueError):
        if (rate := float(ws.home.recall(_RATE_KEY))) > 0:
            return rate
    with ws.db.read() as connection:
        texts = sample_of_texts(connection, _SAMPLE_SIZE)
        languages = languages_of(connection, texts)
    from comention.ontology.annotator import Annotator  # slow import, rarely needed

    codes = target.languages.keys() & languages.values()
    annotators = {code: Annotator(target.ontology, code) for code in codes}
    trial = [(annotators[code], texts[id_]) for id_, code in languages.items() if code in codes]
    if not trial:
        return None
    for _ in range(2):  # the first round fills the annotator's caches
        started = time.perf_counter()
        for annotator, (title, text) in trial:
            annotator.annotate(title, text)
        seconds = (time.perf_counter() - started) / len(trial)
    rate = 1 / (seconds * max((1 + _STORING_SHARE) / cores(), _STORING_SHARE))
    if len(trial) * 2 >= _SAMPLE_SIZE:
        ws.home.remember(_RATE_KEY, f"{rate:.4g}")
    return rate


def duration(seconds: float) -> str:
    """Describe an estimated duration in suitably rounded words.

    >>> duration(20), duration(200), duration(9000), duration(300_000)
    ('under a minute', 'about 3 minutes', 'about 2.5 hours', 'about 3.5 days')
    """
    if seconds < 50:
        return "under a minute"
    if seconds < 100 * 60:
        return f"about {counted(round(seconds / 60), 'minute')}"
    hours = seconds / 3600
    return f"about {hours:.2g} hours" if hours < 48 else f"about {round(hours / 24, 1):g} days"
