"""``comention.toml``, with one module for each of its sections."""

from comention.settings.analysis import AnalysisSettings
from comention.settings.browser import BrowserSettings
from comention.settings.fetch import FetchSettings
from comention.settings.hooks import HookSettings
from comention.settings.mail import MailSettings
from comention.settings.prices import PriceSettings
from comention.settings.retention import RetentionSettings
from comention.settings.section import Section
from comention.settings.sources import SourcesSettings
from comention.settings.tasks import TaskSettings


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
