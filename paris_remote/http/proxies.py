"""The proxy that the environment names.

aiohttp's `trust_env` finds it too, but also sends the `default` entry of `~/.netrc` to every host.
"""

from urllib.request import getproxies, proxy_bypass

from yarl import URL

from paris_remote.http.credentials import netrc_login


def proxy_for(url: str) -> str | None:
    """The proxy for `url`, with the proxy's own credentials, to pass to aiohttp as `proxy=`."""
    target = URL(url)
    address = getproxies().get(target.scheme)
    if not address or not target.host:
        return None
    if proxy_bypass(target.host) or proxy_bypass(f"{target.host}:{target.port}"):
        return None
    proxy = URL(address if "://" in address else f"http://{address}")
    if proxy.user is None and (login := netrc_login(proxy.host or "")):
        user, password = login
        proxy = proxy.with_user(user).with_password(password)
    return str(proxy)
