"""The IRIs that an address may stand for, when a person has copied it from a browser."""

import re
from urllib.parse import unquote

from paris_remote.core.terms import is_absolute_iri
from paris_remote.sources.rdf import valid_iri

_PAGES = (
    (r"//(?:www\.|m\.)?wikidata\.org/", "//www.wikidata.org/"),
    (r"/wiki/(?:Item:|Special:EntityPage/)?(Q\d+)$", r"/entity/\1"),
    (r"^(\w+://[^/]+)/page/", r"\1/resource/"),
)
"""Where a Wikibase and DBpedia show an entity to people."""


def is_address(text: str) -> bool:
    return text.startswith(("http://", "https://", "urn:")) or (is_absolute_iri(text) and "/" in text)


def iris_behind(address: str) -> list[str]:
    """The most literal reading first."""
    bare = resource = re.split(r"[?#]", address)[0]
    for page, iri in _PAGES:
        resource = re.sub(page, iri, resource)
    # Elsewhere, what follows a ? or # may be all that tells two entities apart.
    readings = [address] if resource == bare and not re.search("/(resource|entity)/", bare) else [address, resource]
    forms = [each for form in readings for each in (form, unquote(form))]
    forms += [re.sub(r"^https:", "http:", each) for each in forms]
    return list(dict.fromkeys(map(valid_iri, forms)))
