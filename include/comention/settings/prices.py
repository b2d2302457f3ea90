"""The ``[prices]`` section."""

from comention.settings.section import Section


class PriceSettings(Section):
    pass
