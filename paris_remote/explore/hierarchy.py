"""Fetches the classes above those of some entities, a level at a time."""

from collections import Counter

from paris_remote.compute.arrays import Ints
from paris_remote.core.terms import Term
from paris_remote.explore.explorer import OUTGOING, Explorer, Request

_DEEPEST = 15
_CLASSES_PER_LEVEL = 500


async def explore_hierarchy(explorer: Explorer, entities: Ints) -> None:
    await explorer.describe((OUTGOING, explorer.terms(entities)))
    for _ in range(_DEEPEST):
        if not explorer.count_unasked([request := known_hierarchy(explorer, entities)]):
            break
        await explorer.describe(request)


def known_hierarchy(explorer: Explorer, entities: Ints) -> Request:
    """Asks for the superclasses of the commonest classes on each level that has been reached."""
    remote = explorer.remote
    level = Counter(each for node in entities.tolist() for each in remote.classes.get(node, ()))
    classes: dict[Term, None] = {}
    for _ in range(_DEEPEST):
        wanted = sorted(level.keys() - classes.keys(), key=lambda each: (-level[each], each))[:_CLASSES_PER_LEVEL]
        classes.update(dict.fromkeys(wanted))
        parents: Counter[Term] = Counter()
        for each in wanted:
            parents.update(dict.fromkeys(remote.superclasses.get(each, ()), level[each]))
        level = parents
    return OUTGOING._replace(predicates=(explorer.traits.subclass_property,)), list(classes)
