"""Finds out from the data how a reference is modelled, and in which of its languages it has the local names."""

from collections import Counter
from collections.abc import Sequence

from paris_remote.core.terms import LABEL, SUBCLASS, TYPE, Term, digest, language_of, literal, text_of
from paris_remote.remote.batches import Asker, Question
from paris_remote.remote.client import Store
from paris_remote.remote.counting import count_facts
from paris_remote.remote.profile import built_in_vocabularies
from paris_remote.remote.queries import DIRECT_CLAIM, Queries, can_send
from paris_remote.remote.vocabulary import Vocabulary, merged
from paris_remote.values.text.normalising import core, flipped, repaired, words
from paris_remote.values.text.spellings import RARER_LANGUAGES, languages_of_script, title_case

_CLASS_PROPERTIES = ("instance of", "subclass of")
"""What a Wikibase calls them. Their numbers differ from one to the next."""
_LATIN = words(
    "en mul de fr es it pt nl pl cs sk sl hr sh bs hu ro sv da nb nn fi is et lv lt ga cy ca eu gl sq tr az id ms vi "
    "tl sw af la"
)
_LARGEST = ("de", "fr")
"""After English. They are the best guess where most names are not labels as they stand."""
_BY_CHANCE = 0.03
"""The share of names that is some other thing's label in some language."""
_MOST_LANGUAGES = 5
"""Each multiplies the spellings that are looked up."""


async def recognise(store: Store, queries: Queries, asker: Asker) -> Vocabulary:
    """What the profile states comes first. A profile that names its vocabularies is not asked about."""
    stated, known = queries.vocabulary, built_in_vocabularies()
    if stated.vocabularies and (stated.claims or DIRECT_CLAIM not in stated.marks):
        return stated
    marks = sorted({mark for each in known for mark in each.marks})
    seen = await _rows(store, asker, queries.marked(marks), ("p", "s", "o"))
    named = [subject for predicate, subject, _ in seen if predicate == LABEL]
    examples = {predicate: (subject, target) for predicate, subject, target in seen if predicate != LABEL}
    claim = examples.get(DIRECT_CLAIM, ("", ""))
    entities, claims = (each.rstrip("0123456789").removesuffix("P") for each in claim)
    found = [
        each
        for each in known
        if any(mark in examples for mark in _own_marks(each, known))
        or (each.entities and (each.entities == entities or _is_most(each.entities, named)))
    ]
    if claims and not any(each.claims for each in found):
        found.append(await _wikibase(store, queries, asker, entities, claims))
    return merged([stated, *found])


def _own_marks(vocabulary: Vocabulary, known: Sequence[Vocabulary]) -> set[Term]:
    """A mark of what it builds on is no sign of a vocabulary itself."""
    parts = (each for each in known if each.vocabularies[0] in vocabulary.vocabularies[1:])
    return set(vocabulary.marks).difference(*(each.marks for each in parts))


def _is_most(namespace: str, subjects: Sequence[Term]) -> bool:
    return 2 * sum(each.startswith(namespace) for each in subjects) > len(subjects)


async def _wikibase(store: Store, queries: Queries, asker: Asker, entities: str, claims: str) -> Vocabulary:
    labels = [literal(name, "en") for name in _CLASS_PROPERTIES]
    found = {row[0]: row[1] for row in await _rows(store, asker, queries.claims_named(labels), ("k", "o"))}
    return Vocabulary(
        entities=entities,
        claims=claims,
        class_property=found.get(labels[0], TYPE),
        subclass_property=found.get(labels[1], SUBCLASS),
        only_prefixes=(claims,),
        page_marks=(entities + "P",),
    )


async def _rows(store: Store, asker: Asker, query: str, variables: Sequence[str]) -> list[list[Term]]:
    """Empty if there is no answer, and the run is then incomplete."""

    async def ask(batch: list[str]) -> dict[str, list[list[Term]]]:
        rows = await store.select(query, insist=True)
        return {batch[0]: sorted([row.get(name, "") for name in variables] for row in rows)}

    key = digest(query)
    return (await asker.ask(Question("vocabulary", ask, 1), [key])).get(key, [])


async def find_languages(store: Store, queries: Queries, asker: Asker, names: Sequence[Term]) -> tuple[str, ...]:
    """The vocabulary's own languages, and the few that find most of the names which those do not."""
    label = (queries.vocabulary.labels or (LABEL,))[0]

    async def ask(batch: list[str]) -> dict[str, list[str]]:
        tagged = {text: [literal(text, tag) for tag in _possible_languages(text)] for text in batch}
        counts = await count_facts(
            store,
            queries,
            [each for it in tagged.values() for each in it],
            [label],
            incoming=True,
            insist=len(batch) == 1,
        )
        return {text: [language_of(each) for each in it if counts.get(each)] for text, it in tagged.items()}

    texts = list(dict.fromkeys(_as_a_label(text_of(name)) for name in names if can_send(name)))
    question = Question(
        f"languages {label}", ask, queries.profile.limits.terms, lambda it: len(_possible_languages(it))
    )
    found = await asker.ask(question, texts)
    return _chosen(queries.vocabulary.languages, {text: found.get(text, []) for text in texts})


def _chosen(own: tuple[str, ...], found: dict[str, list[str]]) -> tuple[str, ...]:
    """`found` has the languages in which each name is a label."""
    # A name that is cut over several columns is found in no language, and only its script tells.
    by_script = Counter(tag for text in found for tag in languages_of_script(text))
    chosen = [tag for tag, _ in by_script.most_common(2) if tag not in own]
    everywhere = Counter(tag for tags in found.values() for tag in tags)
    while len(chosen) < _MOST_LANGUAGES:
        wanted = Counter(tag for tags in found.values() if {"mul", *own, *chosen}.isdisjoint(tags) for tag in tags)
        best = max(wanted, key=lambda tag: (wanted[tag], everywhere[tag]), default="")
        if wanted[best] <= _BY_CHANCE * len(found):
            break
        chosen.append(best)
    # A search that takes one language takes the first of the name's script.
    chosen.sort(key=lambda tag: -everywhere[tag])
    if 2 * sum(not tags and not languages_of_script(text) for text, tags in found.items()) > len(found):
        chosen += [tag for tag in _LARGEST if tag not in (*own, *chosen)]
    return (*own, *chosen[:_MOST_LANGUAGES])


def _as_a_label(text: str) -> str:
    text = flipped(core(repaired(text)))
    return title_case(text.lower()) if text in (text.lower(), text.upper()) else text


def _possible_languages(text: str) -> list[str]:
    usual = languages_of_script(text)
    return [*usual, *(tag for each in usual for tag in RARER_LANGUAGES.get(each, ())), "mul"] if usual else _LATIN
