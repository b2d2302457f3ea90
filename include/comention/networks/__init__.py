"""Networks of entities from mentions, compared with CDS quotes. No database or Airflow is needed.

The names below are the Python API, which docs/method.md describes.
"""

from comention.networks.analysis import Analysis
from comention.networks.api import analyse, news_links

__all__ = ["Analysis", "analyse", "news_links"]
