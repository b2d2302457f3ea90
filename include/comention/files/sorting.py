"""Sorting more rows than fit in memory."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

import pyarrow as pa
import pyarrow.compute as pc

_PIECES_PER_RUN = 10


@contextmanager
def sorted_tables(
    tables: Iterable[pa.Table], key: str, run_rows: int = 500_000
) -> Iterator[Iterator[pa.Table]]:
    """Read all the rows, then provide them sorted by one column, a table at a time.

    This is an external merge sort, whose sorted runs are kept on disk. Rows with the same key keep
    their order and come in the same table.

    >>> tables = [pa.table({"n": numbers}) for numbers in ([3, 1], [4, 1], [0, 2])]
    >>> with sorted_tables(tables, "n", run_rows=2) as ordered:
    ...     [table["n"].to_pylist() for table in ordered]
    [[0], [1, 1], [2], [3], [4]]
    """
    with ExitStack() as stack:
        runs = []
        for run in _runs(tables, run_rows):
            spill = stack.enter_context(tempfile.TemporaryFile())
            with pa.ipc.new_stream(spill, run.schema) as writer:
                writer.write_table(run.sort_by(key), max(1, run_rows // _PIECES_PER_RUN))
            spill.seek(0)
            runs.append(pa.ipc.open_stream(spill))
        yield _merged(runs, key, max(1, run_rows // _PIECES_PER_RUN))


def _runs(tables: Iterable[pa.Table], run_rows: int) -> Iterator[pa.Table]:
    waiting, rows = [], 0
    for table in tables:
        waiting.append(table)
        rows += len(table)
        if rows >= run_rows:
            yield pa.concat_tables(waiting).combine_chunks()
            waiting, rows = [], 0
    if rows:
        yield pa.concat_tables(waiting).combine_chunks()


def _merged(runs: list[pa.RecordBatchReader], key: str, piece_rows: int) -> Iterator[pa.Table]:
    """Merge sorted runs, holding a piece of each and yielding rows that no unread row precedes."""
    held = [run.schema.empty_table() for run in runs]
    unread, bound = dict(enumerate(runs)), None
    while unread:
        for number, run in [*unread.items()]:
            if len(held[number]) < piece_rows or held[number][key][-1].as_py() == bound:
                if (piece := next(run, None)) is None:
                    del unread[number]
                else:
                    held[number] = pa.concat_tables([held[number], pa.table(piece)])
        bound = min((held[number][key][-1].as_py() for number in unread), default=None)
        ready = []
        for number, table in enumerate(held):
            count = len(table) if bound is None else pc.sum(pc.less(table[key], bound)).as_py() or 0
            ready.append(table[:count])
            held[number] = table[count:]
        if merged := pa.concat_tables(ready).sort_by(key):
            yield merged
