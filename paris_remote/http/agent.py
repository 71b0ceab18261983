"""How we name ourselves to a server."""

from paris_remote.core.version import VERSION
from paris_remote.http.credentials import split_header


def user_agent(contact: str | None) -> str:
    return split_header(f"User-Agent: paris-remote/{VERSION}" + (f" ({contact})" if contact else ""))[1]
