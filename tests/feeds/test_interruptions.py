"""The real command, killed, interrupted, and run twice at once."""

import signal
import subprocess
import sys
from collections import defaultdict
from functools import partial
from itertools import count

import pytest
from sqlalchemy import event

from comention.jobs.feeds.fetch import fetch
from tests.support.servers import wait_for
from tests.support.sites import hang, item, page, rss, story

COMMAND = [sys.executable, "-m", "comention", "fetch"]


@pytest.fixture
def newsroom(new_site):
    """Three sites that link to and copy each other, and the groups that must come of them."""
    sites, groups = [new_site(latency=0.005) for _ in range(3)], []
    for number, site in enumerate(sites):
        neighbour, paths = sites[number - 1], [f"/a{number}-{n}" for n in range(4)]
        site.publish(*paths)
        site["/copy"] = page("copy", paragraphs=story(f"{neighbour.name}/a{(number - 1) % 3}-0"))
        site["/amp"] = site.routes[paths[1]].replace(
            "<title>", f'<link rel="canonical" href="{paths[1]}"><title>'
        )
        site["/rss"] = rss(
            item("/copy", date="Wed, 06 Jun 2012 10:00:00 GMT"),
            "/amp",
            f"{neighbour.url}/a{(number - 1) % 3}-2?utm_source=friend",
        )
        groups += [[site.url + path] for path in paths[1:]]
        groups.append([site.url + paths[0], sites[(number + 1) % 3].url + "/copy"])
    return sites, sorted(groups)


def add_feeds(reader, sites):
    reader.add(*(site.url + path for site in sites for path in ("/feed", "/rss")))


def stored_groups(reader):
    """Each kept address, followed by its copies."""
    groups = defaultdict(list)
    for row in sorted(reader.rows("documents"), key=lambda row: row.status != "kept"):
        assert row.status in ("kept", "duplicate")
        groups[row.duplicate_of or row.id].append(row.url)
    return sorted(groups.values())


def kill_after(requests, sites):
    def made():
        return sum(len(site.visits) for site in sites)

    enough = made() + requests
    with subprocess.Popen(COMMAND) as process:
        wait_for(lambda: made() >= enough, "requests", pause=0.001)
        process.kill()
    assert process.returncode == -signal.SIGKILL


@pytest.mark.thorough
def test_killed_while_polling_and_while_downloading(either_reader, newsroom):
    sites, groups = newsroom
    add_feeds(either_reader, sites)
    kill_after(7, sites)
    kill_after(14, sites)
    either_reader.fetch(everything=False)
    assert stored_groups(either_reader) == groups


class Crash(Exception):
    pass


@pytest.mark.thorough
def test_dying_before_each_commit_in_turn(either_reader, newsroom):
    """Every state that a kill can leave: each run gets one transaction further than the last."""
    reader, (sites, groups) = either_reader, newsroom
    add_feeds(reader, sites)
    crashes, commits = 0, count()

    @event.listens_for(reader.ws.db.engine, "commit")
    def crash(connection):
        if next(commits) > 2:  # the first two are a round's tidying up
            raise Crash

    for _ in range(100):
        commits = count()
        try:
            fetch(reader.ws, workers=1)
            break
        except Crash:
            crashes += 1
    assert crashes >= 6
    assert stored_groups(reader) == groups


def test_two_at_once_double_nothing_and_take_turns(either_reader, newsroom, monkeypatch):
    sites, groups = newsroom
    add_feeds(either_reader, sites)
    monkeypatch.setenv("COMENTION_FETCH__DELAY_SECONDS", "0.1")
    processes = [subprocess.Popen([*COMMAND, "--all"], stdout=subprocess.DEVNULL) for _ in "12"]
    assert [process.wait() for process in processes] == [0, 0]
    assert stored_groups(either_reader) == groups
    for site in sites:
        articles = [v.path.partition("?")[0] for v in site.visits if v.path.startswith("/a")]
        assert len(articles) == len(set(articles))
        assert min(site.gaps()) >= 0.1


def test_ctrl_c_does_not_wait_for_a_hanging_site(reader, site, monkeypatch):
    monkeypatch.setenv("COMENTION_FETCH__TIMEOUT_SECONDS", "600")
    reader.add(site.publish("/a1"))
    site["/a1"] = hang
    # A shell's background job ignores SIGINT, and its children would inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(COMMAND, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        wait_for(lambda: site.asked("/a1"), "the article's request")
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert [row.failures for row in reader.rows("downloads")] == [0]
