"""What `probe` tells people about an endpoint."""

from paris_remote.core.settings import Access
from paris_remote.remote.connect import connect

_RECALL_WITHOUT_INDEX = (
    "exact spellings and their usual variants are found. Misspelled or partial names are found only through matched "
    "neighbours, or among the first {:,} labels of the aligned class, so expect fewer links for untidy data"
)
_RECALL_BY_PREFIX = "names are found by their beginning, whatever their case and accents; a different start is missed"
_RECALL_BY_WORDS = "names are found by their words, so partial, reordered and most misspelled names are found too"


async def describe_endpoint(access: Access) -> list[str]:
    async with connect(access, lambda _: None) as reference:
        profile, limits = reference.profile, reference.profile.limits
    search, vocabulary = reference.search, profile.vocabulary
    found = ", and those of your names" * bool(vocabulary.languages and not access.languages)
    unanswered = [f"a question went unanswered ({reason})" for reason in sorted(reference.usage.failures)]
    recall = _RECALL_WITHOUT_INDEX.format(limits.scanned_labels)
    if search:
        recall = _RECALL_BY_PREFIX if search.by_prefix else _RECALL_BY_WORDS
    distant = f" ({limits.distant_concurrency} from far away)" * (limits.distant_concurrency > limits.concurrency)
    return [
        f"endpoint:   {reference.name}",
        f"connector:  {profile.name}",
        f"vocabulary: {', '.join(vocabulary.vocabularies) or 'none known'}",
        f"classes:    {vocabulary.class_property}",
        f"text index: {search.name if search else 'none found'}",
        f"languages:  {', '.join(reference.tags)} and untagged{found}",
        f"pace:       {limits.concurrency} requests at a time{distant}, {limits.requests_per_second:g} a second",
        f"recall:     {recall}",
        *(f"warning:    {warning}" for warning in (*reference.warnings, *unanswered)),
    ]
