"""The errors that users can act on. Each message is one line that names the cause."""

from typing import Any


class ParisRemoteError(Exception):
    """Base of every error raised on purpose."""


class InputError(ParisRemoteError):
    """A file, a record or a setting cannot be used."""


class EndpointError(ParisRemoteError):
    """The reference does not answer SPARQL, or has stopped answering."""


class OutputError(ParisRemoteError):
    """A run folder, a cache or an output file cannot be written."""


class TooFewLinksError(ParisRemoteError):
    """A run has fewer links than `min_links` asks for, and nothing was replaced."""

    def __init__(self, message: str, alignment: Any = None) -> None:
        super().__init__(message)
        self.alignment = alignment
        """The `Alignment` that was not written."""
