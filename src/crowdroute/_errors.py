"""The error that bad input raises."""


class InputError(ValueError):
    """Bad input or usage. The message names the cause and, for a table, the file and row."""
