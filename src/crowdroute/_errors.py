"""The error that bad input raises."""


class InputError(ValueError):
    """Bad input or usage. The message names the cause and, for a table, the file and row."""


class RoutingError(InputError):
    """The router that the user named is down, is too slow or answers nonsense."""
