"""Notes for the user on how a file was read. They stay short however large the file is."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice

from comention.wording import listed

_EXAMPLES = 12


class Notes:
    """A collection of remarks, each with the distinct positions or names that it applies to."""

    def __init__(self) -> None:
        self._subjects: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._unlisted: defaultdict[str, int] = defaultdict(int)

    def add(self, remark: str, *subjects: str) -> None:
        """Add a remark, or add positions or names to an existing one."""
        self._subjects[remark].update(dict.fromkeys(subjects))

    def add_many(self, remark: str, subjects: Iterable[str], total: int) -> None:
        """Add a remark with ``total`` cases. Only the first few ``subjects`` are consumed."""
        if total:
            shown = list(islice(subjects, _EXAMPLES))
            self.add(remark, *shown)
            self._unlisted[remark] += total - len(shown)

    def lines(self) -> list[str]:
        """Return each remark as a sentence with its first examples."""
        return [self._line(remark, list(subjects)) for remark, subjects in self._subjects.items()]

    def _line(self, remark: str, subjects: list[str]) -> str:
        total = len(subjects) + self._unlisted[remark]
        examples = listed(subjects[:_EXAMPLES], total=total, separator="; ")
        return f"{remark}: {examples}." if subjects else f"{remark}."
