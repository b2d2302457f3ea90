import itertools
import multiprocessing
import os
import signal
import time

import psutil
import pytest

from comention.errors import ComentionError
from comention.parallel import cores, isolated_pool, map_batches, ordered_map, worker_pool


@pytest.mark.parametrize("workers", [1, 2])
def test_results_come_in_order_and_the_input_is_read_lazily(workers):
    numbers = itertools.count()
    with worker_pool(workers) as pool:
        first = list(itertools.islice(ordered_map(pool, str, numbers), 20))
    assert first == [str(number) for number in range(20)]
    assert next(numbers) <= 21 + 2 * cores()


def test_a_killed_worker_is_named_as_the_cause():
    with pytest.raises(ComentionError, match="worker process was killed"), worker_pool(2) as pool:
        pool.submit(os._exit, 1).result()


def double_unless_three(number):
    if number == 3:
        signal.raise_signal(signal.SIGKILL)
    return 2 * number


def doubled(workers):
    with isolated_pool(workers) as pool:
        singly = [*ordered_map(pool, double_unless_three, range(6), str)]
        batches = [*map_batches(pool, double_unless_three, [[0, 1], [2, 3, 4], [5]], str)]
    assert (singly, batches) == ([0, 2, 4, "3", 8, 10], [[0, 2], [4, "3", 8], [10]])


@pytest.mark.thorough
@pytest.mark.parametrize("workers", [1, 2])
def test_an_item_that_kills_its_worker_is_refused_alone(workers):
    doubled(workers)


def test_also_in_a_daemon_as_under_celery():
    daemon = multiprocessing.get_context("fork").Process(target=doubled, args=[None], daemon=True)
    daemon.start()
    daemon.join()
    assert daemon.exitcode == 0


def test_a_worker_killed_from_outside_costs_no_item():
    with isolated_pool(1) as pool:
        os.kill(pool.submit(os.getpid).result(), signal.SIGKILL)
        assert pool.submit(abs, -1).result() == 1


def test_pools_inside_a_pool_share_its_workers():
    def worker():
        with isolated_pool(1) as pool:
            return pool.submit(os.getpid).result()

    with isolated_pool(1):
        assert worker() == worker() != os.getpid()
    assert worker() != worker()


def test_an_error_comes_with_the_workers_traceback():
    with isolated_pool(1) as pool, pytest.raises(ValueError, match="In a worker process"):
        pool.submit(int, "x").result()


def test_closing_ends_a_busy_worker():
    with isolated_pool(1) as pool:
        worker = pool.submit(os.getpid).result()
        pool.submit(time.sleep, 600)
    assert not psutil.pid_exists(worker)
