import pytest

from comention.jobs.corpus.annotate import annotate
from tests.support.articles import article, store

CRISIS = (
    "Spain’s bond yields rose on Tuesday as investors feared a default on its debt.\n\n"
    "The weather in Zürich was mild.\n\n"
    "Italy and Spain face a recession, the European Central Bank said."
)
RALLY = (
    "Shares in Germany rallied as profits improved and the central bank cut interest rates.\n\n"
    "Strong exports to Spain boosted economic growth."
)
FOOTBALL = "Spain beat Italy, and fans in Spain and Italy cheered for La Roja."


@pytest.fixture
def news(workspace):
    """A workspace with three annotated articles and a copy in October 2012, and one in January."""
    store(
        workspace,
        article("crisis", CRISIS, "Spain and Italy under pressure"),
        article("copy", CRISIS, "Pressure grows", days=1, source="paper.example"),
        article("rally", RALLY, "German stocks gain", days=2, source="paper.example"),
        article("football", FOOTBALL, days=3),
        article(
            "old", "Greece asked its creditors for a loan to repay a bond.", "Talks", days=-270
        ),
    )
    annotate(workspace)
    return workspace
