"""Lookups of which nearly all find nothing, and which a sample must therefore justify."""

from collections import Counter

import numpy as np

from paris_remote.compute.arrays import Ints, distinct
from paris_remote.core.terms import XSD, Term, datatype_of, is_literal, language_of, literal, text_of
from paris_remote.explore.explorer import Explorer
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.lookups import Lookups
from paris_remote.explore.selection import sample_of_columns
from paris_remote.remote.protocol import Lookup
from paris_remote.values.identifiers import groupings, layout_of, run_of
from paris_remote.values.literals import form_of, variants
from paris_remote.values.text.normalising import repaired
from paris_remote.values.text.rewriting import guesses
from paris_remote.values.text.spellings import AS_IT_IS, PROSE, shape_of

_NAMES, _CODES = 20, 4
"""The samples of each column."""


async def guess_names(local: LocalSide, explorer: Explorer) -> None:
    """Those that nothing has found, in the language tags that have been seen."""
    ends, known = local.facts.end, set(explorer.similar)
    ways = tuple(sorted({f"{shape_of(text_of(it))}@{form_of(it)}" for it in explorer.terms([hit for _, hit in known])}))
    rows = local.searchable[local.is_name[local.searchable] & local.is_text[ends[local.searchable]]]
    rows = rows[(local.strength[ends[rows]] > PROSE) & ~np.isin(ends[rows], [own for own, _ in known])]

    async def paying(rows: Ints) -> Ints:
        texts = {node: repaired(text_of(local.ontology.terms[node])) for node in ends[rows].tolist()}
        guessed = ((at, it) for at, text in texts.items() for it in guesses(text, local.is_common))
        await explorer.look_up((at, Lookup(literal(it), words=ways)) for at, it in guessed)
        return local.column[rows[np.isin(ends[rows], [own for own, _ in explorer.similar - known])]]

    await paying(rows[np.isin(local.column[rows], await paying(sample_of_columns(local, rows, _NAMES)))])


def in_any_groups(local: LocalSide) -> Lookups:
    """For a few codes, to find out how the reference writes all of them."""
    rows = local.searchable[local.is_name[local.searchable]]
    for node in local.facts.end[sample_of_columns(local, rows, _CODES)].tolist():
        if run := run_of(text_of(local.ontology.terms[node])):
            forms = [*map(literal, groupings(run)), *[literal(run, datatype=XSD + "integer")] * run.isdecimal()]
            yield from ((node, _as_it_is(form)) for form in forms)


def in_the_references_groups(local: LocalSide, explorer: Explorer) -> Lookups:
    """Where the explored part has some of a column's codes, the others are looked up in the layout of those."""
    theirs = {run: it for it in explorer.remote.terms if is_literal(it) and (run := run_of(text_of(it)))}
    rows, terms = local.searchable[local.is_name[local.searchable]], local.ontology.terms
    for column in distinct(local.column[rows]).tolist() if theirs else ():
        runs = {at: run_of(text_of(terms[at])) for at in local.facts.end[rows[local.column[rows] == column]].tolist()}
        held = {at: theirs[run] for at, run in runs.items() if run in theirs}
        news = (it for at, it in held.items() if it not in variants(terms[at], [language_of(it)], by_value=False))
        for (layout, kind), _ in Counter((layout_of(text_of(it)), datatype_of(it)) for it in news).most_common(2):
            fitting = (at for at, run in runs.items() if len(run) == layout.count("{}") and at not in held)
            yield from ((at, _as_it_is(literal(layout.format(*runs[at]), datatype=kind))) for at in fitting)


def _as_it_is(term: Term) -> Lookup:
    return Lookup(term, words=(f"{AS_IT_IS}@{form_of(term)}",))
