"""Which column a form's field searches: the one in which the submitted values come back (Amarilli, section 7.3)."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

from paris_remote.core.origin import FormField
from paris_remote.sources.pages.extracting import Record
from paris_remote.sources.pages.journal import Journal

_LEAST_SHARE, _NEARLY_ALL = 0.15, 0.9


def words_of(text: str) -> list[str]:
    plain = "".join(it for it in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(it))
    return re.findall(r"\w+", plain)


def searched_columns(journal: Journal, records: Iterable[Record]) -> list[FormField]:
    """Best first, for each field."""
    on_page: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        on_page[record.page].append(record)
    results: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for visit in {visit.file: visit for visit in journal.visits}.values():
        if visit.field and on_page[visit.file]:
            results[visit.field][visit.value] += on_page[visit.file]
    found = []
    for name, label in journal.start.get("labels", {}).items():
        # A letter or two are in every column.
        queries = [(value, hits) for value, hits in results[name].items() if len(value) > 2] or [*results[name].items()]
        shares: dict[str, float] = defaultdict(float)
        alone = set()  # One query that only this column explains is proof enough.
        for value, hits in queries:
            for column, share in (own := _shares(value, hits)).items():
                shares[column] += share / len(queries)
            if len(showing := [column for column in own if own[column]]) == 1 and own[showing[0]] > _NEARLY_ALL:
                alone.add(showing[0])
        least = max(_LEAST_SHARE, max(shares.values(), default=0) / 4)
        best = sorted((it for it in shares if shares[it] >= least or it in alone), key=lambda column: -shares[column])
        found += [FormField(name, label, it, round(shares[it], 4)) for it in best] or [FormField(name, label, "", 0)]
    return found


def _shares(value: str, hits: Sequence[Record]) -> dict[str, float]:
    wanted, shares = words_of(value), defaultdict[str, float](float)
    for record in hits:
        for column, texts in record.fields.items():
            text = " ".join(words_of(" ".join(texts)))
            shares[column] += bool(wanted and all(word in text for word in wanted)) / len(hits)
    return shares
