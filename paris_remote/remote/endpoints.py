"""Which endpoint the user's words mean."""

import re
from urllib.parse import urlsplit

from paris_remote.core.errors import InputError
from paris_remote.core.settings import Access
from paris_remote.remote.profile import PLAIN, Profile, built_in_profiles, load_profile


def named_endpoint(access: Access) -> tuple[str, Profile | None]:
    """The URL, and the profile if the user's words settle it."""
    endpoint = access.endpoint
    text = endpoint if isinstance(endpoint, str) else getattr(endpoint, "endpoint", None)
    if not isinstance(text, str):
        raise InputError(
            f"the endpoint must be a URL, a profile's name or a SPARQLWrapper, not {type(endpoint).__name__}"
        )
    known = [profile for profile in built_in_profiles() if profile.url]
    named = next((profile for profile in known if text.lower() == profile.name), None)
    url = named.url if named else text
    try:
        address = urlsplit(url)
        valid = address.scheme in ("http", "https") and bool(address.hostname) and address.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"--endpoint must be an http(s) URL or one of {', '.join(each.name for each in known)}")
    of_host = named or _on_the_host_of(url)
    if not access.connector:
        return url, of_host
    chosen = load_profile(access.connector)
    # An endpoint that bans its hasty users does so whichever connector they chose.
    if of_host and of_host.wants_contact and not chosen.wants_contact:
        return url, chosen.at_the_pace_of(of_host)
    return url, chosen


def offline_profile(access: Access) -> Profile:
    """The profile as far as it is known without a request."""
    named = load_profile(access.connector or PLAIN) if access.reference else named_endpoint(access)[1]
    return named or load_profile(PLAIN)


def likely_addresses(url: str) -> str:
    """For a URL that leads to a web page."""
    address, known = urlsplit(url), _on_the_host_of(url)
    if known and known.url != url:
        return known.url
    page = address.path.rstrip("/").removesuffix("/sparql").removesuffix("/query")
    paths = dict.fromkeys([f"{page}/sparql", f"{page}/query", "/sparql"])
    return " or ".join(f"{address.scheme}://{address.netloc}{path}" for path in paths if path != address.path)


def _on_the_host_of(url: str) -> Profile | None:
    host = (urlsplit(url).hostname or "").rstrip(".").removeprefix("www.")
    known = {urlsplit(each.url).hostname: each for each in built_in_profiles() if each.url}
    main_service = re.sub(r"^query-[^.]+", "query", host)  # query-main is another name of the same service.
    return known.get(host) or known.get(f"query.{host}") or known.get(main_service)
