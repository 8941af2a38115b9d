"""The one exception that carries a message for users."""


class IsoclimeError(Exception):
    """Bad input or an impossible request. The message names the cause and the remedy."""


class Cancelled(IsoclimeError):
    """The user stopped the run."""

    def __init__(self, message: str = "The run was cancelled; nothing was written.") -> None:
        super().__init__(message)
