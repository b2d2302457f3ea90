"""``comention.toml``: its sections, and reading and changing it."""

from typing import Any

from comention.settings.analysis import AnalysisSettings
from comention.settings.mail import MailSettings
from comention.settings.sections import (
    BrowserSettings,
    FetchSettings,
    HookSettings,
    PriceSettings,
    RetentionSettings,
    Section,
    SourcesSettings,
    TaskSettings,
)


class Settings(Section):
    """All settings of a home. ``settings.load.load_settings`` reads them."""

    fetch: FetchSettings = FetchSettings()
    analysis: AnalysisSettings = AnalysisSettings()
    prices: PriceSettings = PriceSettings()
    sources: SourcesSettings = SourcesSettings()
    hooks: HookSettings = HookSettings()
    mail: MailSettings = MailSettings()
    browser: BrowserSettings = BrowserSettings()
    retention: RetentionSettings = RetentionSettings()
    tasks: TaskSettings = TaskSettings()
    # Each study is validated when it is used, so that a mistake in one blocks nothing else.
    studies: dict[str, Any] = {}  # noqa: RUF012
