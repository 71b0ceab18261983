"""The columns of a table of verdicts, which people name and fill in their own words."""

import re
from collections.abc import Sequence

from paris_remote.core.errors import InputError
from paris_remote.sources.tables.headers import Lines

_SAME = re.compile(
    r"same|y(es)?|true|1(\.0)?|ok(ay)?|correct|right|(accept|approv|confirm)(e|ed)?|match|valid|keep|good|pass|[✓✔]"
)
_DIFFERENT = re.compile(
    r"different|no?|false|0(\.0)?|wrong|incorrect|reject(ed)?|(no[nt]?[ _-]?|mis)match"
    r"|invalid|drop|remove|bad|fail|not (the )?same|[✗✘]"
)
_UNDECIDED = re.compile(r"|\?+|unsure|unknown|maybe|skip(ped)?|todo|pending")
_JUDGING = re.compile(
    r"(is[ _]?)?(decision|correct|match|same|ok|valid|judge?ment|accept(ed)?|approved?|confirm(ed)?)\??"
)
_ACCUSING = re.compile("wrong|incorrect|reject|different|false|bad|error")
_MAYBE_JUDGING = ("label", "status", "review", "answer", "result")
_OURS = (
    "local",
    "local_id",
    "reference",
    "link",
    "score",
    "relation",
    "kind",
    "local_label",
    "reference_label",
    "link_label",
    "grounds",
    "unlinked_because",
)


def meaning(word: str) -> bool | None:
    """Whether the word says that two things are the same. None if it is no verdict."""
    return True if _SAME.fullmatch(word.lower()) else False if _DIFFERENT.fullmatch(word.lower()) else None


def is_undecided(word: str) -> bool:
    return bool(_UNDECIDED.fullmatch(word.lower()))


def is_header(names: Sequence[str], id_columns: Sequence[str]) -> bool:
    has_ids = bool(id_columns) and {each.lower() for each in id_columns} <= set(names)
    return (has_ids or "local" in names or "local_id" in names) and ("reference" in names or "link" in names)


def cells_by_name(names: Sequence[str], cells: Sequence[str]) -> dict[str, str]:
    """Of two columns with one name, the first counts."""
    return dict(reversed([*zip(names, cells, strict=False)]))


def judged_rows(source: str, names: list[str], body: Lines, id_columns: Sequence[str], warnings: list[str]) -> Lines:
    """Each as its local side, its reference and its verdict. The rows that nobody has judged are left out."""
    rows = [(number, cells_by_name(names, cells)) for number, cells in body]
    if "verdict" not in names and any(cells[2:3] == ["different"] for _, cells in body) and len(names) < 3:
        raise InputError(f"{source}: a row says 'different', but no column is named 'verdict'")
    judging = _judging_column(source, names, [row for _, row in rows])
    target, found = "reference" if "reference" in names else "link", []
    unread = [name for name in names if name not in (*_OURS, *map(str.lower, id_columns))]
    if judging is None and unread and rows:
        doubt = f"{source}: no column is named 'verdict', and none of {', '.join(unread)} is understood as one"
        if target == "link":  # To confirm all of an exported table is seldom what its user means.
            raise InputError(f"{doubt}; add that column, with 'same' or 'different' for the rows that you have judged")
        warnings.append(f"{doubt}, so all {len(rows)} rows are taken as confirmed links")
    for number, row in rows:
        own_id = "|".join(row.get(name.lower(), "") for name in id_columns)
        local, reference = row.get("local") or row.get("local_id") or own_id, row.get(target, "")
        word = row.get(judging or "", "")
        # Under our own headings, an empty cell means `same`.
        is_open = judging is not None and (judging, target) != ("verdict", "reference") and is_undecided(word)
        # An exported table also has the records without a link.
        is_unlinked = target == "link" and not reference and meaning(word) is not False
        if not is_open and not is_unlinked:
            found.append((number, [local, reference, word]))
    return found


def _judging_column(source: str, names: list[str], rows: list[dict[str, str]]) -> str | None:
    """Without one, every row is a link. So a column that may reject some must not be overlooked."""
    if "verdict" in names:
        return "verdict"
    words = {name: {row.get(name, "") for row in rows} for name in names if name not in _OURS}
    of_verdicts = [
        name for name, said in words.items() if all(meaning(it) is not None or is_undecided(it) for it in said)
    ]
    rejecting = [name for name, said in words.items() if any(meaning(word) is False for word in said)]
    named = [name for name in words if _JUDGING.fullmatch(name) or (name in _MAYBE_JUDGING and name in of_verdicts)]
    if len(named) == 1:
        return named[0]
    doubtful = [it for it in rejecting if it in of_verdicts or "different" in map(str.lower, words[it])]
    for name in named or doubtful or [it for it in words if _ACCUSING.search(it) and any(words[it])]:
        raise InputError(
            f"{source}: the column {name!r} may hold verdicts, but no column is named 'verdict'; "
            "give that name to the column that says whether a link is right, or remove this one"
        )
    return None
