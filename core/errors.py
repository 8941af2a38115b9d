"""The one exception that carries a message for users."""

from __future__ import annotations

from collections.abc import Sequence


class IsoclimeError(Exception):
    """Bad input or an impossible request. The message names the cause and the remedy."""


class Cancelled(IsoclimeError):
    """The user stopped the run."""

    def __init__(self, message: str = "The run was cancelled; nothing was written.") -> None:
        super().__init__(message)


def require_choice(name: str, word: str, choices: Sequence[str]) -> None:
    if word not in choices:
        raise IsoclimeError(f"{name} is '{word}'. Choose one of {', '.join(choices)}.")
