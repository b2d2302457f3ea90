"""The examples of the manual's page on extending comention."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs/how-to/extending.md"


def example(heading, language="toml"):
    """Return the first code block in this language under a heading."""
    section = PAGE.read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.search(rf"```{language}\n(.*?)```", section, re.DOTALL)[1]


def run_example(heading):
    """Run the Python example under a heading, and return the names that it defines."""
    names = {}
    exec(example(heading, "python"), names)
    return names
