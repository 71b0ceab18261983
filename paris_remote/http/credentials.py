"""Who we say we are. Secrets come from the environment, and go to the endpoint's own host and nowhere else."""

import base64
import hashlib
import netrc
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from paris_remote.core.errors import InputError
from paris_remote.core.version import VERSION

_SECRET_PARAMETER = re.compile(r"key|token|secret|pass|auth|sig", re.IGNORECASE)
_HEADER = re.compile(r"([\w!#$%&'*+.^`|~-]+):[ \t]*([^\x00-\x1f\x7f]*)", re.ASCII)
_VARIABLE = re.compile(r"\$\{(\w+)\}|\$([A-Za-z_]\w*)")


@dataclass(frozen=True, slots=True)
class Credentials:
    user: str = ""
    password: str = field(default="", repr=False)
    scheme: str = ""
    """Basic or digest. If empty, the server's challenge decides."""
    headers: dict[str, str] = field(default_factory=dict, repr=False)

    def basic(self) -> str:
        return "Basic " + base64.b64encode(f"{self.user}:{self.password}".encode()).decode()

    def identity(self, url: str) -> str:
        """Tells apart those who may be shown different data. The hash is slow, so that it gives no secret away."""
        secrets = [self.user, *sorted(self.headers.items()), *_parameters(url, secret=True)]
        if not any(secrets):
            return ""
        return hashlib.pbkdf2_hmac("sha256", repr(secrets).encode(), public_url(url).encode(), 100_000).hex()[:12]


def read_credentials(url: str, header_lines: Sequence[str]) -> Credentials:
    lines = [_VARIABLE.sub(_from_environment, line) for line in header_lines]
    if token := os.environ.get("PARIS_REMOTE_TOKEN", "").strip():
        lines.append(f"Authorization: Bearer {token}")
    scheme = os.environ.get("PARIS_REMOTE_AUTH", "").lower()
    if scheme not in ("", "basic", "digest"):
        raise InputError("PARIS_REMOTE_AUTH must be basic or digest")
    address = urlsplit(url)
    user = unquote(address.username or "") or os.environ.get("PARIS_REMOTE_USER", "")
    password = unquote(address.password or "") or os.environ.get("PARIS_REMOTE_PASSWORD", "")
    headers = dict(map(split_header, lines))
    has_credentials = user or "authorization" in map(str.lower, headers)
    if not has_credentials and (login := netrc_login(address.hostname or "")):
        return Credentials(*login, scheme or "basic", headers)
    return Credentials(user, password, scheme, headers)


def split_header(line: str) -> tuple[str, str]:
    if not (found := _HEADER.fullmatch(line)):
        raise InputError("a header (--header, --contact or a token) must be one line of the form 'Name: value'")
    return found[1], found[2]


def _from_environment(found: re.Match[str]) -> str:
    name = found[1] or found[2]
    if name not in os.environ:
        raise InputError(f"--header uses ${name}, which is not set in the environment")
    return os.environ[name]


def without_user(url: str) -> str:
    address = urlsplit(url)
    return address._replace(netloc=address.netloc.rpartition("@")[2]).geturl()


def public_url(url: str) -> str:
    """The URL as it may be shown and stored."""
    return urlsplit(without_user(url))._replace(query=urlencode(_parameters(url, secret=False))).geturl()


def _parameters(url: str, *, secret: bool) -> list[tuple[str, str]]:
    return [pair for pair in parse_qsl(urlsplit(url).query) if bool(_SECRET_PARAMETER.search(pair[0])) == secret]


def netrc_login(host: str) -> tuple[str, str] | None:
    """The user and password of the host's own `machine` entry. The `default` entry was meant for no host of ours."""
    path = os.environ.get("NETRC") or os.path.expanduser("~/_netrc" if os.name == "nt" else "~/.netrc")
    try:
        entries = netrc.netrc(path).hosts
    except (OSError, UnicodeError, netrc.NetrcParseError):
        return None
    for machine, (login, account, password) in entries.items():
        if machine != "default" and machine.lower() == host.lower():
            return login or account or "", password or ""
    return None


def user_agent(contact: str | None) -> str:
    return split_header(f"User-Agent: paris-remote/{VERSION}" + (f" ({contact})" if contact else ""))[1]
