"""The exceptions that restock raises."""


class RestockError(Exception):
    """The base class of every error that restock raises on purpose, such as for a server that cannot be reached.

    `str(error)` is a plain message for the user. The command line prints it and exits with status 1.
    """


class BadInput(RestockError):
    """A file, row, event, setting or argument is wrong.

    `str(error)` names the place, the problem and the fix, and may list several problems, one to a line. The command
    line prints it and exits with status 2.
    """


class CannotPlan(RestockError):
    """One SKU cannot be planned from the data there is."""


class Unavailable(RestockError):
    """The server, or one of the agent's services, is not running or cannot be used."""


class DoesNotFit(CannotPlan):
    """The chosen method cannot describe a network. The message names one that can."""
