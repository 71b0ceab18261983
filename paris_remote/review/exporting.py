"""The formats of `export`."""

from collections.abc import Callable

from paris_remote.results import Alignment
from paris_remote.review.alignment_xml import edoal, oaei
from paris_remote.review.sssom import sssom
from paris_remote.runs.tables import with_columns


def own_table(alignment: Alignment, _: list[str]) -> str:
    """The user's rows, with each record's link."""
    cells = {link.local: [link.reference, str(link.score), link.reference_label, ""] for link in alignment.entities}
    cells |= {each.local: ["", "", "", each.reason] for each in alignment.unmatched}
    return with_columns(alignment._origin, ["link", "score", "link_label", "unlinked_because"], cells)


EXPORTS: dict[str, Callable[[Alignment, list[str]], str]] = {
    "sssom": sssom,
    "oaei": oaei,
    "edoal": edoal,
    "csv": own_table,
}
"""Each adds to its second argument what the format cannot hold."""
