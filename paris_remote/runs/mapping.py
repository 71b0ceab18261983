"""What the user has said a column is, with `--map`, and a record, with `--class`."""

from collections.abc import Sequence
from dataclasses import replace

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Verdict
from paris_remote.core.settings import ColumnMap, Settings
from paris_remote.core.terms import Term, named, path_text
from paris_remote.remote.reference import SparqlReference
from paris_remote.remote.schema import Takes, class_meant, path_to_values, property_meant, with_examples


def check_columns(mapped: ColumnMap, predicates: Sequence[Term]) -> None:
    for column, _ in mapped:
        try:
            named(column, predicates)
        except InputError as error:
            raise InputError(f"--map: {error}") from error


async def resolved_map(mapped: ColumnMap, reference: SparqlReference) -> ColumnMap:
    """With an IRI for each code or label."""
    return tuple([(column, await property_meant(reference, name)) for column, name in mapped])


async def resolved(settings: Settings, reference: SparqlReference) -> Settings:
    class_ = settings.class_ and await class_meant(reference, settings.class_)
    return replace(settings, class_=class_, map=await resolved_map(settings.map, reference))


async def as_verdicts(mapped: ColumnMap, predicates: Sequence[Term], reference: SparqlReference) -> list[Verdict]:
    """A position gives none. The linker finds for itself which half of it a column is."""
    verdicts = []
    for column, predicate in mapped:
        if (takes := (await with_examples(reference, predicate)).takes) is not Takes.POSITION:
            path = path_text(path_to_values(reference, predicate, takes))
            verdicts += [Verdict(path_text((each,)), path) for each in named(column, predicates)]
    return verdicts
