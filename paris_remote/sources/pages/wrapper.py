"""The wrapper file: a template as TOML that people may edit."""

from dataclasses import asdict, dataclass
from pathlib import Path

import tomli_w

from paris_remote.files.toml import FieldError, read_versioned
from paris_remote.sources.pages.columns import Columns, distinct_names
from paris_remote.sources.pages.labelling import Cues
from paris_remote.sources.pages.places import Place
from paris_remote.sources.pages.regions import Region
from paris_remote.sources.pages.slots import Slots
from paris_remote.sources.pages.splitting import Split
from paris_remote.sources.pages.template import Template

FORMAT_VERSION = 2
_PREAMBLE = """\
# A wrapper for `paris-remote extract --wrapper`. Rename, reorder or delete columns freely.
# A column is at "label:", or at a path in the record. "~" adds a value's shape, and "#" its place among its like.
"""


@dataclass(frozen=True, slots=True)
class _Column:
    name: str
    at: tuple[str, ...]
    usual: bool = False


@dataclass(frozen=True, slots=True)
class _Cut:
    path: str
    at: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class _Place:
    at: str
    traits: tuple[str, ...]
    shares: tuple[float, ...]
    repeats: bool = False

    def __post_init__(self) -> None:
        if len(self.shares) != len(self.traits) or not all(0 <= share <= 1 for share in self.shares):
            raise FieldError("shares", "must have a number from 0 to 1 for each trait")


@dataclass(frozen=True, slots=True)
class _Text:
    labels: tuple[str, ...] = ()
    fixed: tuple[str, ...] = ()
    uneven: tuple[str, ...] = ()
    cut: tuple[_Cut, ...] = ()
    place: tuple[_Place, ...] = ()


@dataclass(frozen=True, slots=True)
class _Merge:
    column: str
    into: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class _Template:
    marked_as: str = ""
    own_link: tuple[str, ...] = ()
    record: Region = Region("")  # noqa: RUF009 (it is frozen)
    column: tuple[_Column, ...] = ()
    text: _Text = _Text()


@dataclass(frozen=True, slots=True, kw_only=True)
class _File(_Template):
    format_version: int
    detail: _Template = _Template()
    merge: tuple[_Merge, ...] = ()
    split: tuple[Split, ...] = ()


def wrapper_text(template: Template) -> str:
    sections = [f"format_version = {FORMAT_VERSION if template.reshapes else 1}\n", *_sections(template, "")]
    if template.detail:
        sections += ["[detail]\n", *_sections(template.detail, "detail.")]
        sections += [_section("[[merge]]", column=column, into=name) for column, name in template.merged_names.items()]
    sections += [_section("[[split]]", **asdict(each)) for each in template.splits]
    return _PREAMBLE + "\n".join(filter(None, sections))


def _sections(template: Template, prefix: str) -> list[str]:
    columns, cues = template.columns, template.cues
    keys = {key for each in columns.keys.values() for key in each}
    slots = {key.rpartition(" #")[0] or key for key in keys}
    slots |= {slot.rpartition(" ~")[0] for slot in slots}
    # Only what bears on a column: the rest of a detail page's template would fill the file.
    fixed = [each for each in sorted(template.slots.fixed) if _bears_on(each.partition(" = ")[0] or ".", slots)]
    uneven = sorted(template.slots.uneven & slots)
    return [
        _section("", marked_as=template.marked_as, own_link=columns.own_link),
        *([_section(f"[{prefix}record]", **asdict(template.region))] if template.region else ()),
        *(
            _section(f"[[{prefix}column]]", name=name, at=at, usual=name in columns.usual)
            for name, at in columns.keys.items()
        ),
        _section(f"[{prefix}text]", labels=sorted(cues.labels), fixed=fixed, uneven=uneven),
        *(_section(f"[[{prefix}text.cut]]", path=path or ".", at=at) for path, at in cues.separators.items()),
        *(
            _section(
                f"[[{prefix}text.place]]", at=key, traits=[*it.shares], shares=[*it.shares.values()], repeats=it.repeats
            )
            for key, places in template.slots.places.items()
            if key in slots
            for it in places
        ),
    ]


def _bears_on(path: str, slots: set[str]) -> bool:
    return path in slots or any(slot.endswith(f":{path}") for slot in slots)


def _section(title: str, **table: object) -> str:
    return f"{title}\n".lstrip() + tomli_w.dumps({key: value for key, value in table.items() if value})


def read_wrapper(path: Path) -> Template:
    stored = read_versioned(path, _File, "wrapper", FORMAT_VERSION)
    template = _template(stored)
    template.reshapes, template.splits = stored.format_version > 1, list(stored.split)
    if stored.detail != _Template():
        template.detail, template.merged_names = _template(stored.detail), {it.column: it.into for it in stored.merge}
    return template


def _template(stored: _Template) -> Template:
    places: dict[str, list[Place]] = {}
    for each in stored.text.place:
        places.setdefault(each.at, []).append(Place(dict(zip(each.traits, each.shares, strict=True)), each.repeats))
    named = dict(zip(distinct_names(column.name for column in stored.column), stored.column, strict=True))
    return Template(
        stored.record if stored.record.path.strip("/") else None,
        Cues(set(stored.text.labels), {cut.path.removeprefix("."): list(cut.at) for cut in stored.text.cut}),
        Slots(set(stored.text.fixed), set(stored.text.uneven), places),
        Columns(
            {name: list(column.at) for name, column in named.items()},
            [name for name, column in named.items() if column.usual],
            list(stored.own_link),
        ),
        stored.marked_as,
    )
