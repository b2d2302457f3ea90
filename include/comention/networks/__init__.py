"""Build networks of entities from mentions, and compare them with CDS quotes.

No database or Airflow is needed. The names below are the Python API, which
docs/explanation/method.md describes.
"""

from comention.networks.analysis import Analysis
from comention.networks.api import analyse, estimate_importances, news_links
from comention.networks.benchmark.model import power_law, sample_mentions, two_valued

__all__ = [
    "Analysis",
    "analyse",
    "estimate_importances",
    "news_links",
    "power_law",
    "sample_mentions",
    "two_valued",
]
