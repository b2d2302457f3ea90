"""The errors that a user can act on. Anything else is a bug and keeps its traceback."""


class ComentionError(Exception):
    """A failure whose message names its cause."""


class InputError(ComentionError):
    """A file, an argument or an address cannot be read as it is."""


class SettingsError(ComentionError):
    """A setting is unknown or has a wrong value."""


class StoreError(ComentionError):
    """The database is unreachable, full, damaged or of a newer version."""
