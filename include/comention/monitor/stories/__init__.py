"""Grouping a period's articles into stories, and ranking them.

docs/explanation/stories.md describes the method.
"""

from comention.monitor.stories.story import Article, Step, Story

__all__ = ["Article", "Step", "Story"]
