"""How a result looks in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

_SHOWN_ROWS, _SHOWN_COLUMNS, _LONGEST_CELL = 10, 8, 80


def html_table(summary: str, header: Sequence[str], rows: Iterable[Sequence[object]], count: int) -> str:
    """The summary, above the first of `count` rows."""
    body = "".join(_row("td", row) for row in islice(rows, _SHOWN_ROWS))
    rest = f"<p>and {count - _SHOWN_ROWS:,} more rows</p>" if count > _SHOWN_ROWS else ""
    # These classes keep a notebook from reading the text between two dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(summary)}</p>'
        f"<table><thead>{_row('th', header)}</thead><tbody>{body}</tbody></table>{rest}</div>"
    )


def _row(tag: str, cells: Sequence[object]) -> str:
    texts = (text[:_LONGEST_CELL] + "…" * (len(text) > _LONGEST_CELL) for text in map(str, cells[:_SHOWN_COLUMNS]))
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"
