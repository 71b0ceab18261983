"""Finds or mints the entity in the middle of a join such as author/label, so that no author is made twice."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from paris_remote.enrichment.gaps import Column, Gap
from paris_remote.graph.arrays import ints
from paris_remote.literals.comparison import CLOSE, SAME_CORE
from paris_remote.literals.text import core, flipped, repaired, words
from paris_remote.literals.values import Kind, value_of
from paris_remote.matching import lookups
from paris_remote.matching.local_side import LocalSide
from paris_remote.matching.walking import Walker
from paris_remote.remote.protocol import Reach, Scope
from paris_remote.terms import MINTED, Term, digest, invert, is_iri, text_of

Name = tuple[str, ...]


def name_of(term: Term) -> Name:
    """Equal for "Dickens, Charles" and "by Charles Dickens"."""
    value = value_of(term)
    name = words(flipped(core(repaired(text_of(term))))) if value.kind is Kind.TEXT else ()
    return tuple(name) or (value.key,)


def abbreviates(short: Name, long: Name) -> bool:
    """As "C. Dickens" does "Charles Dickens", and "Charles John Dickens"."""
    if not 1 < len(short) <= len(long) or short[-1] != long[-1] or short[0][0] != long[0][0]:
        return False
    remaining = iter(long)
    return all(any(word in (other, other[0]) for other in remaining) for word in short)


class Middles:
    """For one join whose last step names the middle."""

    def __init__(self, column: Column, counterparts: Mapping[Term, Term], local: LocalSide, remote: Walker) -> None:
        self._column, self._counterparts, self._local, self._remote = column, counterparts, local, remote
        self._way, self._naming = column.path[:-1], column.path[-1:]
        self._found: dict[Name, set[Term]] = defaultdict(set)
        self._doubts: dict[Name, list[Term]] = {}
        self._unanswered: set[Name] = set()
        self.usual_class = ""
        self.minted: dict[Term, Term] = {}
        """Each new entity, with its fullest local name."""

    def resolve(self, value: Term) -> list[Term] | None:
        """The middle, or None if a question went unanswered. With no middle, `doubts` says which it might be."""
        name = name_of(value)
        return None if name in self._unanswered else sorted(self._found[name])[: len(self._found[name]) == 1]

    def doubts(self, value: Term) -> list[Term]:
        return sorted(self._found[name_of(value)]) or self._doubts.get(name_of(value), [])

    async def find(self, gaps: Sequence[Gap]) -> None:
        remote = self._remote
        for entity, value, spelling in self._column.agreeing:
            named = (each for each in self._around(entity) if spelling in remote.ends(each, self._naming))
            self._found[name_of(value)].update(filter(is_iri, named))
        known = sorted(set().union(*self._found.values()))
        await remote.classify(known)
        classes = Counter(each for middle in known for each in remote.classes(middle))
        self.usual_class = min(
            (each for each in classes if classes[each] > len(known) / 2),
            key=lambda each: (-classes[each], each),
            default="",
        )
        self._name_the_nameless(gaps)
        for is_loose in (False, True):
            await self._look_up(sorted({gap.value for gap in gaps if self._is_open(gap.value)}), is_loose=is_loose)
        self._mint({gap.value for gap in gaps if self._is_open(gap.value)})

    def _is_open(self, value: Term) -> bool:
        name = name_of(value)
        return not self._found[name] and name not in self._unanswered

    def _around(self, entity: Term) -> list[Term]:
        return self._remote.ends(self._counterparts[entity], self._way)

    def _name_the_nameless(self, gaps: Sequence[Gap]) -> None:
        """A book's author who has no label is the one whose name the record has and the reference lacks."""
        missing: dict[Term, set[Name]] = defaultdict(set)
        for gap in gaps:
            missing[gap.entity].update([name_of(gap.value)] if self._is_open(gap.value) else [])
        choices: dict[Term, set[Name]] = {}
        for entity, names in missing.items():
            for middle in self._around(entity):
                if is_iri(middle) and not self._remote.ends(middle, self._naming):
                    choices[middle] = choices.get(middle, names) & names or choices.get(middle, names)
        for middle, names in sorted(choices.items(), key=lambda item: (len(item[1]), item[0])):
            left = [name for name in sorted(names) if not self._found[name]]
            if len(left) == 1:
                self._found[left[0]].add(middle)
            else:
                self._doubts.update((name, [middle]) for name in left)

    async def _look_up(self, values: Sequence[Term], *, is_loose: bool) -> None:
        local, remote, explorer = self._local, self._remote, self._remote.explorer
        nodes, scope = ints([local.ontology.nodes[value] for value in values]), Scope(self._naming[0])
        reach = Reach.WORDS if explorer.traits.has_text_index else Reach.SCAN
        loose = lookups.loose(local, nodes, scope._replace(instances_of=self.usual_class), reach, few_words=True)
        await explorer.look_up(loose if is_loose else lookups.exact(local, nodes, scope), holders=False)
        hits, back, further = explorer.hits(), (invert(self._naming[0]),), (invert(self._way[-1]),)
        alike = local.table.compare((value, hit) for value in values for hit in hits[value])
        close = [pair for pair in alike if alike[pair] >= CLOSE or abbreviates(*map(name_of, pair))]
        await remote.walk((hit, back) for _, hit in close)
        holders = {pair: list(filter(is_iri, remote.ends(pair[1], back))) for pair in close}
        await remote.classify(each for found in holders.values() for each in found)
        await remote.walk((each, further) for found in holders.values() for each in found)
        failed = set(local.terms(sorted(explorer.unanswered_literals())))
        self._unanswered.update(
            name_of(value) for value in values if value in failed or local.is_private[local.ontology.nodes[value]]
        )
        rivals: dict[Name, dict[Term, bool]] = defaultdict(dict)
        for (value, hit), found in holders.items():
            if not remote.knows(hit, back) or not all(map(remote.knows_classes, found)):
                self._unanswered.add(name_of(value))
            for holder in found:
                in_role = bool(remote.ends(holder, further)) or not remote.knows(holder, further)
                if not (
                    in_role
                    or not remote.classes(holder)
                    or self.usual_class in remote.classes(holder)
                    or not self.usual_class
                ):
                    continue  # A book about the author.
                if alike[value, hit] >= SAME_CORE or abbreviates(name_of(value), name_of(hit)):
                    rivals[name_of(value)][holder] = in_role
                elif in_role:
                    self._doubts.setdefault(name_of(value), []).append(holder)
        for name, namesakes in rivals.items():
            self._found[name].update([each for each, in_role in namesakes.items() if in_role] or namesakes)

    def _mint(self, values: Iterable[Term]) -> None:
        by_surname: dict[str, list[Name]] = defaultdict(list)
        for name in sorted(name for name, found in self._found.items() if found):
            by_surname[name[-1]].append(name)
        for value in sorted(values, key=lambda value: (-len("".join(name_of(value))), text_of(value).islower(), value)):
            name = name_of(value)
            if self._found[name] or name in self._doubts:
                continue
            fuller = [other for other in by_surname[name[-1]] if abbreviates(name, other)]
            self._found[name] = {middle for other in fuller for middle in self._found[other]}
            if not fuller:
                middle = f"{MINTED}entity:{digest(self.usual_class or self._way[-1], *sorted(name))}"
                self._found[name].add(middle)
                self.minted.setdefault(middle, value)
                by_surname[name[-1]].append(name)
