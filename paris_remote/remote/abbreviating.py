"""Shortens a query with prefixes. IRIs are most of its text."""

import re
from collections import Counter

_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|<(https?://[^<>\s]*[/#])([A-Za-z0-9_]+)>""")
"""Strings are matched only so that an IRI within one stays as it is."""


def abbreviated(query: str) -> str:
    counts = Counter(namespace for namespace, _ in _TOKEN.findall(query) if namespace)
    prefixes = {namespace: f"n{at}" for at, namespace in enumerate(it for it, count in counts.items() if count > 2)}

    def short(found: re.Match[str]) -> str:
        return f"{prefixes[found[1]]}:{found[2]}" if found[1] in prefixes else found[0]

    declarations = "".join(f"PREFIX {prefix}: <{namespace}> " for namespace, prefix in prefixes.items())
    return declarations + _TOKEN.sub(short, query) if prefixes else query
