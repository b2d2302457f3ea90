import itertools
import os

import pytest

from comention.errors import ComentionError
from comention.parallel import cores, ordered_map, worker_pool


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
