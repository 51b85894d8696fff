"""The two errors that users see. Their messages are plain text that names the cause."""


class InputError(Exception):
    """A file or setting that cannot be used. The message says which, and what to do."""


class SolveError(Exception):
    """Valid input for which no solver found an answer."""
