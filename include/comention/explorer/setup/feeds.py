"""The page for adding, testing, pausing and removing feeds."""

from typing import Any

from fastapi import Request

from comention.acquire.feeds.lists import MAX_LIST_BYTES, read_uploaded_list, starter_lists
from comention.errors import InputError
from comention.explorer.setup.forms import Done, Form, form_page
from comention.form_fields import in_the_forms_words
from comention.jobs.feeds import untrusted
from comention.jobs.feeds.subscriptions import (
    Added,
    FeedHealth,
    list_feeds,
    pause_by_id,
    remove_by_id,
)
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.wording import counted, listed, one_line

_SHOWN = 50
_WARNINGS_SHOWN = 10
_WORST_FIRST = {"dead": 0, "failing": 1}


def _values(ws: Workspace, request: Request) -> dict[str, Any]:
    feeds, ontology = list_feeds(ws), load_ontology(ws.home.ontology)
    wanted = request.query_params.get("find", "").strip().casefold()
    found = [feed for feed in feeds if wanted in f"{feed.url} {feed.title} {feed.state}".casefold()]
    found.sort(key=lambda feed: (_WORST_FIRST.get(feed.state, 2), -feed.id))
    languages = sorted(starter_lists(), key=lambda code: code != "en")
    return {
        "total": len(feeds),
        "dead": sum(feed.state == "dead" for feed in feeds),
        "found": len(found),
        "feeds": found[:_SHOWN],
        "starters": {code: ontology.language_name(code) for code in languages},
    }


def _chosen(ws: Workspace, form: Form) -> FeedHealth:
    if not (feed := next((f for f in list_feeds(ws) if str(f.id) == form.text("feed")), None)):
        raise InputError("That feed has been removed.")
    return feed


def _add(ws: Workspace, form: Form) -> Done:
    known = {feed.id for feed in list_feeds(ws)}
    added = untrusted.add_typed(ws, form.text("addresses"))
    new = [feed.url for feed in list_feeds(ws) if feed.id not in known]
    return _added(added, form, f": {listed(new, 3)}" * bool(new))


def _add_list(ws: Workspace, form: Form) -> Done:
    name, content = form.file()
    return _added(
        untrusted.add_listed(ws, read_uploaded_list(content.read(MAX_LIST_BYTES + 1), name)),
        form,
        f" from {name}",
    )


def _add_starter(ws: Workspace, form: Form) -> Done:
    language = form.text("language")
    added = untrusted.add_starter(ws, language)
    return _added(added, form, f" from the starter list {language}")


def _added(added: Added, form: Form, which: str) -> Done:
    sentences = [f"Added {counted(added.added, 'feed')}{which}."]
    if added.known:
        sentences.append(f"Known already: {added.known:,}.")
    if added.skipped:
        sentences.append(f"Skipped: {listed(added.skipped, 5, separator='; ')}.")
    run = form.start_early("news_hourly") if added.added else None
    sentences += [
        one_line(in_the_forms_words(each, {})) for each in added.warnings[:_WARNINGS_SHOWN]
    ]
    if (more := len(added.warnings) - _WARNINGS_SHOWN) > 0:
        sentences.append(f"And {counted(more, 'more warning')}.")
    return Done("\n".join(sentences), run)


def _try(ws: Workspace, form: Form) -> dict[str, Any]:
    if form.text("feed"):
        return {"trial": untrusted.try_feed(ws, _chosen(ws, form).id)}
    return {"trial": untrusted.try_address(ws, form.text("addresses").partition("\n")[0].strip())}


def _pause(ws: Workspace, form: Form) -> Done:
    feed, paused = _chosen(ws, form), form.text("do") == "pause"
    pause_by_id(ws, [feed.id], paused=paused)
    return Done(f"{'Paused' if paused else 'Resumed'} the feed {feed.url}.")


def _remove(ws: Workspace, form: Form) -> Done:
    remove_by_id(ws, [(feed := _chosen(ws, form)).id])
    return Done(f"Removed the feed {feed.url}. Its articles stay.")


def _remove_dead(ws: Workspace, form: Form) -> Done:
    removed = remove_by_id(ws, [feed.id for feed in list_feeds(ws) if feed.state == "dead"])
    return Done(f"Removed {counted(removed, 'dead feed')}.")


def _poll(ws: Workspace, form: Form) -> Done:
    return Done(
        "Started polling all feeds, and annotating.", form.start("news_hourly", all_feeds=True)
    )


def _reextract(ws: Workspace, form: Form) -> Done:
    return Done("Started extracting the stored pages again.", form.start("reextract_pages"))


router = form_page(
    "/setup/feeds",
    "setup/feeds",
    _values,
    {
        "add": _add,
        "add list": _add_list,
        "add starter": _add_starter,
        "try": _try,
        "pause": _pause,
        "resume": _pause,
        "remove": _remove,
        "remove dead": _remove_dead,
        "poll": _poll,
        "reextract": _reextract,
    },
    dag_ids=["news_hourly", "reextract_pages"],
)
