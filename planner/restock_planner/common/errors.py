"""The one tree of exceptions."""


class RestockError(Exception):
    """Anything that restock can explain in a plain message."""


class BadInput(RestockError):
    """A file, row, event or setting is wrong. The message names the place and the mend."""


class CannotPlan(RestockError):
    """One SKU cannot be planned from the data there is."""


class Unavailable(RestockError):
    """The server, or a part of the agent, is not there or not fit to use."""


class DoesNotFit(CannotPlan):
    """The chosen method cannot describe a network. The message names one that can."""
