"""Follows the records that are named after their content from a folder's earlier run to the next.

Such a name changes when other columns are ignored, or when the table gets an id column.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from paris_remote.core.origin import Origin
from paris_remote.core.terms import TYPE, Term, Triple, is_called
from paris_remote.sources.ids import NAMED_AFTER_CONTENT, OBJECT, content_name
from paris_remote.sources.local_names import LocalNames


def former_names(earlier: Origin, now: Origin) -> dict[Term, Term]:
    """From each IRI that is no longer in use, to the one that its entity has now."""
    before, present = (dict.fromkeys(subject for subject, _, _ in each.triples) for each in (earlier, now))
    gone = [
        it for it in before if it not in present and it not in earlier.ids.own and NAMED_AFTER_CONTENT.fullmatch(it)
    ]
    names = LocalNames(now.triples, now.ids)
    renamed = {old: new for old in gone if (new := names.current(old)) != old}
    taken = before.keys() | renamed.values()
    renamed |= _by_content(
        earlier, [it for it in gone if it not in renamed], now, [it for it in present if it not in taken]
    )
    # A file of verdicts may go on using a name for years.
    in_use = {it.local: earlier.ids.aliases[it.local] for it in now.given if it.local in earlier.ids.aliases}
    older = {old: renamed.get(new, new) for old, new in (earlier.ids.former | in_use).items() if old not in present}
    return older | renamed


def _by_content(earlier: Origin, gone: list[Term], now: Origin, new: list[Term]) -> dict[Term, Term]:
    if not gone or not new:
        return {}
    ignored = (*earlier.settings.ignore, *now.settings.ignore)
    ignores_the_same = set(earlier.settings.ignore) == set(now.settings.ignore)
    old_groups, new_groups = _grouped(earlier.triples, gone, ignored), _grouped(now.triples, new, ignored)
    renamed: dict[Term, Term] = {}
    for content in old_groups.keys() & new_groups.keys():
        # Records that differ in a column which only one of the runs reads are not interchangeable.
        if ignores_the_same or len(old_groups[content]) == len(new_groups[content]) == 1:
            renamed.update(zip(old_groups[content], new_groups[content], strict=False))
    return dict(sorted(renamed.items()))


def _grouped(triples: Sequence[Triple], entities: Iterable[Term], ignored: Sequence[str]) -> dict[str, list[Term]]:
    is_read = cache(lambda predicate: predicate != TYPE and not any(is_called(name, predicate) for name in ignored))
    values = defaultdict(list)
    for subject, predicate, target in triples:
        if is_read(predicate):
            values[subject].append(target)

    def content(entity: Term) -> str:
        kind = OBJECT if entity.startswith(OBJECT) else ""
        return kind + content_name(content(it) if it.startswith(OBJECT) else it for it in values[entity])

    groups = defaultdict(list)
    for entity in entities:
        groups[content(entity)].append(entity)
    return groups
