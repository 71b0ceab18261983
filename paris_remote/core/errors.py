"""The errors that users can act on. Each message is one line that names the cause."""


class ParisRemoteError(Exception):
    """Base of every error raised on purpose."""


class InputError(ParisRemoteError):
    """A file, a record or a setting cannot be used."""


class EndpointError(ParisRemoteError):
    """The reference does not answer SPARQL, or has stopped answering."""


class OutputError(ParisRemoteError):
    """A run folder, a cache or an output file cannot be written."""
