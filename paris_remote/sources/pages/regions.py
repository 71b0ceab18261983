"""Finds the repeated structure that holds a page's records.

Every path that repeats is tried as the mark of a record, which gives one reading of the pages. The best is taken.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median_high
from typing import NamedTuple

from paris_remote.sources.pages.judging import LONGEST_WEIGHED, Judgement, fitted_weights, judge
from paris_remote.sources.pages.pieces import Span
from paris_remote.sources.pages.tree import BREAKS, INLINE, Node, size_of

_MOST_CUTS, _A_TIE = 40, 0.5
_TEXT = "text"


@dataclass(frozen=True, slots=True)
class Region:
    """Where the records are. A path's steps are tags, each with any classes that the element must have."""

    path: str
    """The last steps to the element that starts a record."""
    holds: str = ""
    """A path that this element must have in it."""
    followed_by: tuple[str, ...] = ()
    """The tags of the siblings that belong to the record."""
    most_siblings: int = 0
    more_than_links: bool = False
    """The records are no mere links. So a menu with their path is none, even on a page without records."""

    def spans(self, body: Node) -> list[Span]:
        steps, inner = _steps(self.path), _steps(self.holds)
        tag = steps[-1][0]
        starts = [it for it in body.descendants() if it.tag == tag and _ends_with(it, steps) and _holds(it, inner)]
        spans = _spans(starts, self.followed_by, self.most_siblings)
        return [] if self.more_than_links and all(len(it) == 1 and _is_a_mere_link(it[0]) for it in spans) else spans


_Steps = list[tuple[str, set[str]]]


def _steps(path: str) -> _Steps:
    return [(tag, set(names)) for tag, *names in (step.split(".") for step in path.split("/") if step)]


def _ends_with(node: Node | None, steps: _Steps) -> bool:
    for tag, names in reversed(steps):
        if node is None or node.tag != tag or not names.issubset(node.names):
            return False
        node = node.parent
    return True


def _holds(node: Node, steps: _Steps) -> bool:
    if not steps:
        return node.size > 0
    return any(_ends_with(child, steps[:1]) and _holds(child, steps[1:]) for child in node.elements())


class Reading(NamedTuple):
    starts: tuple[Node, ...]
    marks: list[Node]
    spans: list[Span]
    judgement: Judgement


def readings(queries: Mapping[Node, str]) -> list[Reading]:
    """Each page's body comes with what its search boxes hold."""
    cuts: dict[tuple[Node, ...], list[Node]] = {}
    for marks in _marks(list(queries)):
        if starts := tuple(_starts(marks)):
            cuts.setdefault(starts, marks)
    spanned = {starts: _spans(starts, *_tail(starts)) for starts in cuts}
    largest = sorted(cuts, key=lambda starts: -_promise(spanned[starts]))[:_MOST_CUTS]
    judged = ((starts, judge(spanned[starts], queries)) for starts in largest)
    return [Reading(starts, cuts[starts], spanned[starts], judgement) for starts, judgement in judged if judgement]


def find_region(queries: Mapping[Node, str]) -> tuple[Region | None, float]:
    """With the weight of the text that it lines up."""
    if not (found := readings(queries)):
        return None, 0
    best = max(found, key=lambda reading: reading.judgement.score(fitted_weights()))
    best = max((it for it in found if _widens(it, best)), key=lambda reading: len(reading.starts), default=best)
    alike = zip(best.spans, best.judgement.alike, strict=False)
    members = {each for span, is_alike in alike if is_alike for each in span}
    kept = [start for start in best.starts if start in members]
    return _described(kept, best.marks, _tail(best.starts), list(queries)), best.judgement.text


def _widens(wide: Reading, narrow: Reading) -> bool:
    """The records that have some optional field look more even than all records do, and so do pairs of records."""
    if not set(wide.starts) > set(narrow.starts) or any(len(span) > 1 for span in wide.spans):
        return False
    are_siblings = {it.parent for it in wide.starts} == {it.parent for it in narrow.starts}
    if any(len(span) > 1 for span in narrow.spans):
        return are_siblings and wide.judgement.is_uniform
    is_close = narrow.judgement.score(fitted_weights()) - wide.judgement.score(fitted_weights()) < _A_TIE
    return (are_siblings and all(wide.judgement.alike)) or (is_close and fmean(wide.judgement.alike) > 0.95)


def _marks(bodies: Sequence[Node]) -> Iterator[list[Node]]:
    """The elements that share a path: of tags alone, with a class of their own, or with all first classes."""
    groups: dict[tuple[str, ...], list[Node]] = defaultdict(list)
    for body in bodies:
        pending = [(body, "", "")]
        while pending:
            node, tags, named = pending.pop()
            for key in ((tags,), (tags, "", named), *((tags, name) for name in node.names[:4])):
                groups[key].append(node)
            for child in reversed(node.elements()):
                if child.size:
                    pending.append((child, f"{tags}/{child.tag}", f"{named}/{child.tag}{child.names[:1]}"))
    return map(list, dict.fromkeys(tuple(nodes) for nodes in groups.values() if len(nodes) > 1))


def _starts(marks: list[Node]) -> list[Node]:
    """The marks' ancestors at the depth at which neighbouring marks usually part."""
    lineages = [mark.lineage() for mark in marks]
    depths = Counter(
        next(depth for depth, (mine, theirs) in enumerate(zip(first, second, strict=True)) if mine is not theirs)
        for first, second in pairwise(lineages)
        if first[0] is second[0]
    )
    if not depths:
        return []
    depth = max(depths, key=lambda each: (depths[each], each))
    return list(dict.fromkeys(lineage[depth] for lineage in lineages))


def _kind(child: Node | str) -> str:
    return _TEXT if isinstance(child, str) else child.tag


def _runs(starts: Sequence[Node]) -> Iterator[tuple[list[Node | str], list[int]]]:
    """Each parent's children, and the places of the starts among them."""
    wanted = set(starts)
    for parent in dict.fromkeys(start.parent for start in starts if start.parent):
        children = [it for it in parent.children if size_of(it) or _kind(it) in BREAKS]
        yield children, [at for at, child in enumerate(children) if isinstance(child, Node) and child in wanted]


def _tail(starts: Sequence[Node]) -> tuple[tuple[str, ...], int]:
    """What usually stands between one start and the next belongs to the first."""
    gaps = [
        [_kind(child) for child in children[first + 1 : second] if size_of(child)]
        for children, places in _runs(starts)
        for first, second in pairwise(places)
    ]
    usual = median_high(map(len, gaps)) if gaps else 0
    if not usual and not (starts[0].tag == "tr" and 4 * gaps.count(["tr"]) >= len(gaps) > 3):  # An optional row.
        return (), 0
    usual_gaps = [gap for gap in gaps if len(gap) <= 2 * usual + 1]
    return tuple(sorted({kind for gap in usual_gaps for kind in gap})), max(map(len, usual_gaps))


def _spans(starts: Sequence[Node], followed_by: Sequence[str], most_siblings: int) -> list[Span]:
    found: dict[Node | str, Span] = {}
    runs = list(_runs(starts))
    menus = [not followed_by and all(_is_a_mere_link(children[at]) for at in places) for children, places in runs]
    # A menu may well have the very path of the records.
    for children, places in (run for run, is_menu in zip(runs, menus, strict=True) if all(menus) or not is_menu):
        firsts = (
            [_line_start(children, at, before) for before, at in pairwise([-1, *places])] if followed_by else places
        )
        for first, at, limit in zip(firsts, places, [*firsts[1:], len(children)], strict=False):
            end, left = at + 1, most_siblings
            while end < limit and left and (_kind(children[end]) in (*followed_by, *BREAKS)):
                left -= bool(size_of(children[end]))
                end += 1
            found[children[at]] = children[first:end]
    return [found[start] for start in starts if start in found]


def _is_a_mere_link(child: Node | str) -> bool:
    while isinstance(child, Node) and len(inner := [it for it in child.children if size_of(it)]) == 1:
        if child.tag == "a":
            return isinstance(inner[0], str) or inner[0].tag in INLINE
        child = inner[0]
    return False


def _line_start(children: list[Node | str], at: int, previous: int) -> int:
    first = at
    while first - 1 > previous and all(
        _kind(it) in INLINE or _kind(it) == _TEXT for it in children[first - 1 : first + 1]
    ):
        first -= 1
    return at if first - 1 == previous >= 0 else first


def _promise(spans: list[Span]) -> float:
    return sum(min(sum(map(size_of, span)), 4 * LONGEST_WEIGHED) for span in spans)


def _described(
    starts: list[Node], marks: list[Node], tail: tuple[tuple[str, ...], int], bodies: Sequence[Node]
) -> Region:
    """By the fewest steps that select no more than all of them do, so that a change further out does no harm."""
    depth, kept = len(starts[0].lineage()), set(starts)
    lineages = [lineage for lineage in (mark.lineage() for mark in marks) if lineage[depth - 1] in kept]
    common = [
        [nodes[0].tag, *(name for name in nodes[0].names if all(name in it.names for it in nodes))]
        for nodes in zip(*lineages, strict=True)
    ]
    steps, more_than_links = [".".join(step) for step in common], not any(map(_is_a_mere_link, starts))

    def region(first: int, last: int) -> Region:
        return Region("/".join(steps[first:depth]), "/".join(steps[depth:last]), *tail, more_than_links)

    def count(region: Region) -> int:
        return sum(len(region.spans(body)) for body in bodies)

    wanted = count(region(0, len(steps)))
    for at, step in enumerate(common):  # One class is nearly always enough.
        if len(step) > 2:
            whole, steps[at] = steps[at], ".".join(step[:2])
            if count(region(0, len(steps))) != wanted:
                steps[at] = whole
    last = next(last for last in range(depth, len(steps) + 1) if count(region(0, last)) == wanted)
    described = next(it for first in range(max(depth - 3, 0), -1, -1) if count(it := region(first, last)) == wanted)
    # Some pages may have the same records in another wrapper.
    by_class = region(depth - 1, last)
    gains = [(len(described.spans(body)), len(by_class.spans(body))) for body in bodies if "." in by_class.path]
    is_better = all(old in (0, new) for old, new in gains) and any(old == 0 and new > 2 for old, new in gains)
    return by_class if is_better else described
