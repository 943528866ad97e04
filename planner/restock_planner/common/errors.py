"""The exceptions that restock raises."""


class RestockError(Exception):
    """The base of every error that restock can explain in a plain message."""


class BadInput(RestockError):
    """A file, row, event or setting is wrong. The message names the place and the fix."""


class CannotPlan(RestockError):
    """One SKU cannot be planned from the data there is."""


class Unavailable(RestockError):
    """The server, or one of the agent's services, is not running or cannot be used."""


class DoesNotFit(CannotPlan):
    """The chosen method cannot describe a network. The message names one that can."""
