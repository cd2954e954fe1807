"""The error that stands for a user's mistake."""


class InputError(ValueError):
    """Bad settings or input. The message names the file, line or setting, and the cure."""
