"""Tells a template's own words from its values, and cuts a text that holds several fields."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise

from paris_remote.sources.pages.pieces import Piece
from paris_remote.sources.pages.shapes import TEXT, counted, shape_of
from paris_remote.sources.pages.tree import FORMATTING, HEADINGS, INLINE, Node
from paris_remote.values.dates import is_month

_LABEL = re.compile(r"[^\W\d_](?:[\w.'’/()#&?-]*)(?: [\w.'’/()#&?][\w.'’/()#&?-]*){0,4}")
_PREFIX = re.compile(rf"({_LABEL.pattern}) ?(?::(?: |(?=[^\d/]))|：)(.+)")
_BY = re.compile(r"((?:[^\W\d]+ )?[Bb]y|[Vv]on|[Pp]ar|[Pp]or) (.+)")
_WORDS_FIRST = [re.compile(rf"([^\W\d]+(?: [^\W\d]+){{{more}}}) (.{{1,30}})") for more in (0, 1)]
_BARS = r"(?:^| )[~|·•♦›»](?: |$)"
SEPARATORS = {
    "|": re.compile(_BARS),
    "-": re.compile(r"(?:^| )[-–—](?: |$)"),
    ":": re.compile(r":$"),
    "by": re.compile(r" (?=by )"),
}
_BEFORE_ANY_LABEL = re.compile(r"(?<=[\d.,;)]) (?=[A-Z][a-z]+(?: \w+)?: )")
"""What a wrapper of format 1 calls "label"."""
_INNER_LABEL = re.compile(r"(?<=\S) ((?:[^\W\d]+ ){0,3}[^\W\d]+\.?) ?: ")
_HAS_A_WORD, _AND = re.compile(r"[^\W_]"), re.compile(r", (?:and )?| and ")
_MORE = re.compile(r"\W*(?:(?:see|read|view|show) )?(?:more|all)\W*", re.IGNORECASE)
_COMMA = re.compile(r"[,;] | [-–—/] ")
_BEFORE, _AFTER = " ,;:|~·•/>›»)]–—", " ,;|~·•/([–—-"
_JOINING = frozenset({"and", "und", "et", "y", "or", "by", "et al", "et al."})
_LONGEST_LINE = 250
"""A longer text is prose, and is not cut."""
_NEARLY_ALL, _FURTHEST = 0.9, 100


@dataclass(slots=True)
class Cues:
    labels: set[str] = field(default_factory=set)
    """Texts that name what follows them."""
    separators: dict[str, list[str]] = field(default_factory=dict)
    """By path: keys of SEPARATORS, labels with their colons, and "," where a number or a date ends a text."""


@dataclass(slots=True)
class Value:
    text: str
    label: str
    piece: Piece
    items: list[str]
    """The names that the text lists, or else the text."""


def learn_cues(records: Sequence[list[Piece]]) -> Cues:
    cues = Cues(separators=_separators(records))
    cut = [list(_cut(record, cues)) for record in records]
    inner = {name[:-1] for names in cues.separators.values() for name in names if name.endswith(":") and name != ":"}
    cues.labels = _standing_labels(cut) | _leading_labels(cut) | inner
    return cues


def values_of(record: list[Piece], cues: Cues) -> list[Value]:
    pieces, found = list(_cut(record, cues)), []
    scopes: list[tuple[str, int]] = []
    labels = tuple(cues.labels)
    for at, piece in enumerate(pieces):
        while scopes and scopes[-1][1] < at:
            scopes.pop()
        name = "" if piece.is_whole else _label_in(piece.text)
        if name and (name in cues.labels or _is_plainly_a_label(piece)):
            if (end := _reach(pieces, at)) > at:
                scopes.append((name, end))
            continue
        label, text = scopes[-1][0] if scopes else "", piece.text if piece.is_whole else _trimmed(piece.text)
        may_be_led = not piece.is_title and not piece.is_whole and text.startswith(labels)
        if may_be_led and (led := next((each for each in _leads(text) if each[0] in cues.labels), None)):
            is_in_line = bool(label) and pieces[at - 1].line == piece.line
            if not (is_in_line and _label_in(pieces[at - 1].text) == label):
                label, text = led[0], _trimmed(led[1])
        if not _HAS_A_WORD.search(text) or text in _JOINING or (label and piece.link and _MORE.fullmatch(text)):
            continue
        if "," in cues.separators.get(piece.path, ()) and label in ("", "by") and _COMMA.search(text):
            first, *ends = _without_typed_end(text)
            found += [_value(first, label, piece), *(_value(end, "", piece) for end in ends)]
        else:
            found.append(_value(text, label, piece))
    return found


def _value(text: str, label: str, piece: Piece) -> Value:
    if piece.is_title or piece.is_whole or " " not in text:
        return Value(text, label, piece, [text])
    if not label and (count := counted(text)):
        return Value(*count, piece, [count[0]])
    names = text.split(" / ") if " / " in text or not label else _AND.split(text)
    return Value(text, label, piece, names if len(names) > 1 and all(map(_is_a_name, names)) else [text])


def _is_a_name(text: str) -> bool:
    words = text.partition(" (")[0].split()
    return 1 < len(words) < 5 and words[0][0].isupper() and words[-1][0].isupper()


def _trimmed(text: str) -> str:
    if text[:1].isalnum() and text[-1:].isalnum():
        return text
    text = text.lstrip(_BEFORE).removeprefix("- ").rstrip(_AFTER)
    for opening, closing in ("()", "[]"):
        if text.endswith(closing) and text.rfind(opening) <= 0 and text.count(closing) == 1:
            text = text.removeprefix(opening)[:-1].strip()
        elif text.startswith(opening) and closing not in text:
            text = text[1:].strip()
    return text


def _may_be_cut(piece: Piece) -> bool:
    return not piece.is_title and not piece.is_whole and len(piece.text) <= _LONGEST_LINE


def _cut(record: list[Piece], cues: Cues) -> Iterator[Piece]:
    """A separator also starts a new line, so that a label does not reach past it."""
    breaks = 0
    for piece in record:
        if not breaks and piece.text and piece.path not in cues.separators:
            yield piece
            continue
        texts = [piece.text]
        if piece.path in cues.separators and _may_be_cut(piece):
            for pattern in filter(None, map(_separator, cues.separators[piece.path])):
                texts = [part for text in texts for part in pattern.split(text)]
        for number, text in enumerate(texts):
            breaks += number > 0
            if text:
                yield replace(piece, text=text, line=piece.line + breaks) if breaks or len(texts) > 1 else piece


@lru_cache(maxsize=1 << 10)
def _separator(name: str) -> re.Pattern[str] | None:
    if name.endswith(":") and name != ":":
        return re.compile(rf" (?={re.escape(name[:-1])} ?: )")
    return _BEFORE_ANY_LABEL if name == "label" else SEPARATORS.get(name)


def _separators(records: Sequence[list[Piece]]) -> dict[str, list[str]]:
    texts: dict[str, list[list[str]]] = defaultdict(list)
    for record in records:
        own = defaultdict(list)
        for piece in filter(_may_be_cut, record):
            own[piece.path].append(piece.text)
        for path, each in own.items():
            texts[path].append(each)
    found = {}
    for path, groups in texts.items():
        shares = {
            name: sum(any(_parts_fields(pattern, text) for text in group) for group in groups) / len(groups)
            for name, pattern in SEPARATORS.items()
        }
        shares[","] = sum(any(map(_has_a_typed_end, group)) for group in groups) / len(groups)
        # Titles and stock phrases have dashes too.
        dashed = {text for group in groups for text in group if _parts_fields(SEPARATORS["-"], text)}
        shares["-"] *= shares["-"] >= _NEARLY_ALL and 3 * len(dashed) > len(groups)
        # What ends in a colon is a value, such as an author before a title, if it is hardly ever the same.
        ending = [text for group in groups for text in group if text.endswith(":")]
        shares[":"] = len(set(ending)) > max(3, len(ending) / 2) and len(ending) <= len(groups)
        names = [name for name, share in shares.items() if share >= 0.5] + _inner_labels(groups)
        if names and len(groups) > 1:
            found[path] = names
    return found


def _inner_labels(groups: list[list[str]]) -> list[str]:
    """As in "Length: 57 minutes Grade: 9". A label goes back from its colon as far as the words are always the same."""
    runs: dict[str, list[list[str]]] = defaultdict(list)
    for text in (text for group in groups for text in group if ": " in text):
        for found in _INNER_LABEL.finditer(text):
            words = text[: found.end(1)].split()
            runs[words[-1]].append(words)
    labels = []
    for each in (each for each in runs.values() if len(each) >= max(2, 0.2 * len(groups))):
        length = 1
        while (
            length < 4 and each[0][-length - 1 :][0].isalpha() and len({tuple(it[-length - 1 :]) for it in each}) == 1
        ):
            length += 1
        words = each[0][-length:]
        if len(each[0]) > length:  # Otherwise it begins the text.
            first = max(
                (at for at, word in enumerate(words) if word.istitle() and not (at and words[at - 1].istitle())),
                default=len(words) - 1,
            )
            labels.append(" ".join(words[first:]) + ":")
    return labels


def _parts_fields(separator: re.Pattern[str], text: str) -> bool:
    parts = [part for part in separator.split(text) if part.strip()]
    is_sentence = len(re.findall(r" [a-z]", text)) > 5 and text.endswith(".")
    if len(parts) < 2 or (separator is SEPARATORS["-"] and shape_of(parts[0]) == shape_of(parts[1].split()[0]) != TEXT):
        return False  # The latter is a range.
    return not (parts[1].startswith("by ") and (" " not in parts[0] or is_sentence))


def _has_a_typed_end(text: str) -> bool:
    first, *ends = _without_typed_end(text)
    is_a_range = shape_of(first) != TEXT and re.search(r" [-–—] ", text)
    return bool(ends) and not is_a_range and first.count("(") <= first.count(")")


def _without_typed_end(text: str) -> list[str]:
    """ "Penguin, 1998, 328 pages" in three parts, and "June 8, 1949" in one."""
    if _COMMA.search(text) and shape_of(text) == TEXT:
        for comma in _COMMA.finditer(text):
            rest, end = _trimmed(text[: comma.start()]), _trimmed(text[comma.end() :])
            if rest and shape_of(end) != TEXT:
                return [*_without_typed_end(rest), end]
    return [text]


@lru_cache(maxsize=1 << 14)
def _label_in(text: str) -> str:
    name = text.strip(" :：|~·•,;(-–—") if len(text) <= 50 else ""
    return name if _LABEL.fullmatch(name) else ""


def _is_plainly_a_label(piece: Piece) -> bool:
    return not piece.link and (piece.text.endswith((":", "：")) or _top(piece).tag in ("th", "dt"))


def _top(piece: Piece) -> Node:
    """The outermost element that holds no other text, up to a cell."""
    node = piece.node
    while node.parent and node.tag not in ("td", "th", "dt") and node.parent.size <= node.size + 1:
        node = node.parent
    return node


def _reach(pieces: list[Piece], at: int) -> int:
    """The last piece that a label names: the rest of its line, or the element after it, or a heading's section."""
    return at + _reach_within(pieces[at : at + _FURTHEST])


def _reach_within(pieces: list[Piece]) -> int:
    label, end = pieces[0], 0
    while end + 1 < len(pieces) and pieces[end + 1].line == label.line:
        end += 1
    if end + 1 == len(pieces) or any(_HAS_A_WORD.search(piece.text) for piece in pieces[1 : end + 1]):
        return end
    top, following = _top(label), pieces[end + 1]
    if top.tag in INLINE or top.size > len(label.text) + 2 or top.parent is None:
        block = next(each for each in reversed(label.node.lineage()) if each.tag not in INLINE)
        is_near = block in following.node.lineage()
        while is_near and end + 1 < len(pieces) and pieces[end + 1].line == following.line:
            end += 1
        return end
    first = None
    while end + 1 < len(pieces) and (sibling := _child_towards(top.parent, pieces[end + 1].node)):
        first = first or sibling
        if top.tag in HEADINGS or top.tag == "dt":
            if sibling.tag in HEADINGS or sibling.tag == "dt":
                break
        elif sibling is not first:
            break
        end += 1
    return end


def _child_towards(parent: Node, node: Node) -> Node | None:
    """The child that has `node` in it, or else the parent if that is `node`."""
    while node is not parent and node.parent is not parent:
        if node.parent is None:
            return None
        node = node.parent
    return node


def _standing_labels(records: Sequence[list[Piece]]) -> set[str]:
    """Labels in an element of their own, with no colon in it. Unlike a common value, each has values after it."""
    if len(records) == 1:
        pairs = (pair for pieces in records for pair in pairwise(pieces))
        return {_label_in(piece.text) for piece, following in pairs if following.text.startswith(":")} - {""}
    after: dict[tuple[str, str], list[str]] = defaultdict(list)
    bare: set[tuple[str, str]] = set()
    for pieces in records:
        for at, (before, piece, following) in enumerate(zip([None, *pieces], pieces, pieces[1:], strict=False)):
            name, has_colon = _label_in(piece.text), following.text.startswith(":") or piece.text.endswith(":")
            if name and not piece.is_whole and (has_colon or _looks_like_a_label(piece, before, following)):
                values = (each.text for each in pieces[at + 1 : _reach(pieces, at) + 1])
                if text := _trimmed(" ".join(values)):
                    after[piece.path, name].append(text)
                    bare |= set() if has_colon else {(piece.path, name)}
    sure = {key for key, texts in after.items() if 2 * len(texts) >= len(records) and len(set(texts)) > 1}
    totals, of_sure = Counter[str](), Counter[str]()
    for (path, name), texts in after.items():
        totals[path] += len(texts)
        of_sure[path] += len(texts) * ((path, name) in sure)
    # A single one at its path may be a common value, unless it is nearly alone there.
    several = Counter(path for path, _ in sure)
    places = {path for path in several if of_sure[path] >= (0.5 if several[path] > 1 else _NEARLY_ALL) * totals[path]}
    # Where the sure ones all have a colon, a text without one is a name in the same markup.
    with_colons = places - {path for path, _ in sure & bare}
    others = {it for it in after if several[it[0]] > 1 and not (it in bare and it[0] in with_colons)}
    return {name for path, name in sure | others if path in places}


def _looks_like_a_label(piece: Piece, before: Piece | None, following: Piece) -> bool:
    if piece.link or piece.node.tag == "h1":
        return False
    if piece.line == following.line:
        return piece.text.split()[-1].lower() == "by" or (
            (before is None or before.line != piece.line) and following.text[0] not in _BEFORE + "(-"
        )
    top = _top(piece)
    siblings = [it for it in top.parent.children[:10] if isinstance(it, Node) and it.size] if top.parent else []
    is_first_of_two = len(siblings) == 2 and siblings[0] is top
    return is_first_of_two or top.tag in HEADINGS or (top.tag in FORMATTING and piece.node.size == len(piece.text))


def _leads(text: str) -> Iterator[tuple[str, str, bool]]:
    """The ways to read a text as a label and a value, each with whether the value's form bears that out."""
    if (":" in text or "：" in text) and (found := _PREFIX.fullmatch(text)):
        yield found[1], found[2], shape_of(found[2].split(" (")[0]) != TEXT
    if len(text) <= _LONGEST_LINE and (found := _BY.fullmatch(text)):
        yield found[1], found[2], False
    if " " in text and shape_of(text) == TEXT:
        for found in filter(None, (pattern.fullmatch(text) for pattern in _WORDS_FIRST)):
            if shape_of(found[2]) not in (TEXT, "quantity"):
                yield found[1], found[2], True


def _is_a_day(text: str) -> bool:
    return bool((found := re.fullmatch(r"([^\W\d]{3,})\.? \d\d?", text)) and is_month(found[1]))


def _leading_labels(records: Sequence[list[Piece]]) -> set[str]:
    """Labels that share a text with their value. A series' name before a colon recurs too, but among titles without."""
    if len(records) == 1:
        texts = (_trimmed(it.text) for it in records[0] if _may_be_cut(it))
        return {found[1] for text in texts if (found := _PREFIX.fullmatch(text) or _BY.fullmatch(text))}
    counts, typed, totals = Counter[tuple[str, str]](), set[tuple[str, str]](), Counter[str]()
    for piece in (it for pieces in records for it in pieces if not it.is_title and not it.is_whole):
        text = _trimmed(piece.text)
        totals[piece.path] += any(map(str.isalnum, text))
        for name, _, is_typed in (it for it in _leads(text) if not _is_a_day(text)):
            counts[piece.path, name] += 1
            if is_typed and text[len(name)] in ":：":
                typed.add((piece.path, name))
            break
    led = Counter[str]()
    for (path, _), count in counts.items():
        led[path] += count * (count > 1)
    return {
        name
        for (path, name), count in counts.items()
        if (led[path] >= 0.8 * totals[path] and (count > 1 or totals[path] >= 1.5 * len(records)))
        or (count > 1 and (path, name) in typed)
        or (count >= max(2, 0.3 * len(records)) and totals[path] >= 1.5 * len(records))
    }
