"""Says how much a way of cutting pages into records looks like their list, as features that have fitted weights."""

import math
import re
import tomllib
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import compress, groupby, pairwise
from pathlib import Path
from statistics import fmean, median_low, pstdev
from typing import NamedTuple

from paris_remote.sources.pages.pieces import Piece, Span, pieces_of
from paris_remote.sources.pages.shapes import TEXT, shape_of
from paris_remote.sources.pages.tree import INLINE, Node, size_of

WEIGHTS = Path(__file__).with_name("weights.toml")
LONGEST_WEIGHED = 150
_MOST_JUDGED, _NEARLY_ALL = 300, 0.95
_MOST_REPEATS = 3
"""More texts at one path are a list within the record, or the records themselves."""
_SIDE_NAME = re.compile(r"sidebar|facet|filter|menu|^nav|footer|comment|review|reference|footnote", re.IGNORECASE)
_CLASS = re.compile(r"\.[^/]*|(?<=tr)\[\d+\]")
_Slots = dict[str, Piece]


class Judgement(NamedTuple):
    features: dict[str, float]
    text: float
    """The weight of the varying text that it lines up, less for mere links and for a place beside the content."""
    alike: list[bool]
    """For the spans that were looked at, whether each is like the others."""
    is_uniform: bool
    """Each span has nearly all the usual values, and a title or a typed value among them."""

    def score(self, weights: Mapping[str, float]) -> float:
        return sum(weights[name] * value for name, value in self.features.items())


@cache
def fitted_weights() -> dict[str, float]:
    return tomllib.loads(WEIGHTS.read_text("utf-8"))


def weight(text: str) -> float:
    return float(min(len(text), LONGEST_WEIGHED) ** 0.5)


def judge(spans: list[Span], queries: Mapping[Node, str]) -> Judgement | None:
    """None if they cannot be records. Each page's body comes with what its search boxes hold."""
    pieces = [pieces_of(span) for span in spans[:_MOST_JUDGED]]
    records = [_slots(each) for each in pieces]
    counts = Counter(slot for record in records for slot in record)
    usual = {slot for slot, count in counts.items() if 2 * count >= len(records)}
    columns = {slot: [record[slot].text for record in records if slot in record] for slot in sorted(usual)}
    varying = [texts for texts in columns.values() if len(set(texts)) > 1]
    are_letters = all(len(text) <= 2 for texts in varying for text in texts)  # Of an index, or the numbers of a pager.
    if are_letters or _are_in_prose(spans):
        return None
    alike = [bool(record) and 2 * len(usual & record.keys()) >= len(usual) for record in records]
    starts = [next(each for each in span if isinstance(each, Node)) for span in spans]
    bodies = [start.lineage()[0] for start in starts]
    lined_up, different = _lined_up([it for it, is_alike in zip(records, alike, strict=True) if is_alike], counts)
    is_lone = len(varying) == 1 and not _has_fields_in_one_text(varying[0])
    to_a_page = len(spans) / len(set(bodies))
    if not lined_up or to_a_page == 1 or (is_lone and len(records) >= 2 * different):  # The same links on every page.
        return None
    lined_up *= len(spans) / len(records) ** 2 * (1 - 1 / to_a_page) * (0.25 if is_lone else 1)
    aside, sizes = is_aside(starts[len(starts) // 2]), [sum(map(size_of, span)) for span in spans]
    alike_sizes = list(compress(sizes, alike))
    shown = [piece for each in pieces for piece in each]
    contents = [tuple(piece.text for piece in record.values()) for record in records]
    holders = Counter(text for each in pieces for text in {piece.text for piece in each})
    stock = {"", *(text for text, count in holders.items() if count > max(1, len(pieces) / 2))}
    is_headed = starts[0].tag == "tr" and all(cell.header for cell in starts[0].elements() if cell.size > 2)
    features = {
        "lined_up_text": math.log(lined_up * (len(set(bodies)) / len(queries)) ** 2),
        "share_of_siblings": math.log(sum(sizes) / sum(it.size for it in {start.parent for start in starts} if it)),
        "alike_records": fmean(alike),
        "different_records": len(set(contents)) / len(contents),
        "uneven_sizes": min(2, pstdev(alike_sizes) / fmean(alike_sizes)),
        "cut_in_the_middle": max(_last_cut_short(spans, starts, alike), fmean(map(_has_a_rule_inside, spans))),
        "uniform_columns": fmean(max(Counter(map(shape_of, texts)).values()) / len(texts) for texts in varying),
        "typed_column": any(2 * sum(shape_of(text) != TEXT for text in texts) > len(texts) for texts in varying),
        "text_in_columns": _share_in_columns(shown, columns, stock),
        "numbered": _are_numbered(pieces),
        "several_in_one": fmean(_holds_several(each, stock) for each in pieces),
        "has_a_title": fmean(any(piece.is_title for piece in record.values()) for record in records),
        "paragraphs": fmean(map(_is_a_paragraph, records)),
        "under_a_header": is_headed and len(varying) > 1,
        "beside_the_content": aside,
        "has_the_query": fmean(_echoes(queries[body], it) for body, it in zip(bodies, contents, strict=False)),
    }
    are_full = fmean(len(usual & record.keys()) >= 0.7 * len(usual) for record in records) >= _NEARLY_ALL
    is_typed = features["typed_column"] and features["uniform_columns"] >= _NEARLY_ALL
    is_uniform = are_full and not is_lone and bool(is_typed or features["has_a_title"] >= _NEARLY_ALL)
    return Judgement(features, lined_up * (0.3 if aside else 1), alike, is_uniform)


def _lined_up(records: list[_Slots], counts: Counter[str]) -> tuple[float, int]:
    """Each different text counts once, times the records that have its slot. With the number of such texts."""
    seen, weights = set[str](), defaultdict[str, float](float)
    for slot, piece in (entry for record in records for entry in record.items()):
        weights[slot] += weight(piece.text) * (piece.text not in seen)
        seen.add(piece.text)
    return sum(weights[slot] * counts[slot] for slot in weights), len(seen)


def _echoes(query: str, texts: tuple[str, ...]) -> bool:
    """Results have the words that were searched for, and advertisements seldom do."""
    text = " ".join(texts).lower()
    return any(word in text for word in re.findall(r"\w{3,}", query.lower())[:10])


def _share_in_columns(shown: list[Piece], columns: dict[str, list[str]], stock: set[str]) -> float:
    """Of the values. `stock` are the template's own texts."""
    values = sum(piece.text not in stock and not piece.text.endswith(":") for piece in shown)
    return min(1, sum(text not in stock for texts in columns.values() for text in texts) / max(1, values))


def _are_numbered(pieces: list[list[Piece]]) -> bool:
    """Results often are, and advertisements are not."""
    firsts = (next((it.text for it in each if it.text), "") for each in pieces)
    ranks = [int(found[1]) for text in firsts if (found := re.match(r"([0-9]{1,4})(?:[.):]|$)", text))]
    return sum(second == first + 1 for first, second in pairwise(ranks)) > len(pieces) / 2


def _last_cut_short(spans: list[Span], starts: list[Node], alike: list[bool]) -> float:
    """So it is if the records take several siblings each, and the cuts fall in their middles."""
    lengths = [sum(size_of(each) > 0 for each in span) for span in spans]
    usual, lasts = median_low(compress(lengths, alike)), dict(zip((it.parent for it in starts), lengths, strict=True))
    return fmean(max(0, usual - lasts[start.parent]) / usual for start in compress(starts, alike))


def _has_a_rule_inside(span: Span) -> bool:
    rules = [at for at, each in enumerate(span) if isinstance(each, Node) and each.tag == "hr"]
    return len(rules) == 1 and any(map(size_of, span[rules[0] :]))


def _holds_several(pieces: list[Piece], stock: set[str]) -> bool:
    """Its first value's markup comes again after others, as in a row of a grid. `stock` are the template's texts."""
    paths = [path for path, _ in groupby(_CLASS.sub("", it.path) for it in pieces if it.text not in stock)]
    return len(paths) > 3 and (paths[0], paths[1]) in pairwise(paths[2:])


def _is_a_paragraph(record: _Slots) -> bool:
    """A record has a name, or at least several lines."""
    pieces = record.values()
    return len({piece.line for piece in pieces}) == 1 and any(len(it.text) > LONGEST_WEIGHED for it in pieces)


def _are_in_prose(spans: list[Span]) -> bool:
    """As links are that have running text between them, and never a line's end."""
    running = (len(span) > 1 and all(isinstance(it, str) or it.tag in INLINE for it in span) for span in spans)
    return 2 * sum(running) > len(spans)


def _has_fields_in_one_text(texts: list[str]) -> bool:
    short = (text for text in texts if len(text) < 2 * LONGEST_WEIGHED)
    return 2 * sum(len(re.findall(r", | [-–—|~·] ", text)) > 1 for text in short) > len(texts)


def is_aside(node: Node) -> bool:
    lineage = node.lineage()
    return any(
        (each.tag in ("aside", "header", "footer") or any(map(_SIDE_NAME.search, each.names)))
        and 5 * each.size < 4 * lineage[0].size
        for each in lineage[:-1]
    )


def _slots(pieces: list[Piece]) -> _Slots:
    slots, counts, label = {}, Counter[str](), ""
    # In "Austen: Emma (1815)", what ends in a colon is a value.
    is_one_line = len({piece.line for piece in pieces}) == 1
    is_citation = (
        is_one_line and len(pieces) > 2 and pieces[1].is_title and shape_of(pieces[2].text.strip("()")) != TEXT
    )
    for piece in pieces:
        has_colon = piece.text.endswith(":") and len(piece.text) < 30 and not is_citation
        if has_colon or (piece.node.tag in ("th", "dt") and not piece.is_whole):
            label = piece.text  # So the rows of a table of one thing's properties are not alike.
        elif any(map(str.isalnum, piece.text)):
            path, label = label or piece.path, ""
            counts[path] += 1
            if counts[path] <= _MOST_REPEATS:
                slots[f"{path} {counts[path]}"] = piece
    return slots
