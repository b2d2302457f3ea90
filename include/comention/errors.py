"""The errors that a user can act on. Anything else is a bug and keeps its traceback."""

from comention.redaction import redact


class ComentionError(Exception):
    """A failure whose message names its cause. Secrets are masked when it is shown."""

    def __str__(self) -> str:
        return redact(super().__str__())


class InputError(ComentionError):
    """A file, an argument or an address cannot be read as it is."""


class SettingsError(ComentionError):
    """A setting is unknown or has a wrong value."""


class StoreError(ComentionError):
    """The database is unreachable, full, damaged or of a newer version."""
