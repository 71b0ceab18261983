"""Lookups, in the syntax of a text index or of a scan."""

import re
from collections.abc import Collection, Sequence
from itertools import groupby
from os.path import commonprefix
from string import Template

from paris_remote.core.terms import quoted, text_of
from paris_remote.remote.profile import Search
from paris_remote.remote.protocol import Lookup, Reach
from paris_remote.values.text.normalising import written_words
from paris_remote.values.text.spellings import is_of_another_script, languages_of_script

_PREFIX_LENGTH = 24


def search_pattern(search: Search, lookups: Sequence[Lookup], languages: Sequence[str], subject: str) -> str:
    """For any of the lookups. A search that takes one language gets the first of the text's own script."""
    is_latin, tags = not languages_of_script(text_of(lookups[0].literal)), languages or ("en",)
    language = next((tag for tag in tags if is_latin != is_of_another_script(tag)), tags[0])
    if len(lookups) > 1:
        query = quoted(search.alternative.join(f"({_words(search, each)})" for each in lookups))
    else:
        query = search_text(search, lookups[0])
    fragments = quoted("|".join(dict.fromkeys(part for lookup in lookups for part in _fragments(lookup))))
    return Template(search.pattern).substitute(
        query=query, holder=subject, language=quoted(language), fragments=fragments
    )


def _fragments(lookup: Lookup) -> list[str]:
    """The two ends of its longest word. One typing error leaves one of them whole, even a swap of two letters."""
    word = max((word for each in lookup.words for word in written_words(each)), key=len, default="")
    middle = len(word) // 2
    return [word[:middle], word[middle + 1 :]] if len(word) > 2 else [word]


def search_text(search: Search, lookup: Lookup) -> str:
    if search.whole_text:
        return quoted(text_of(lookup.literal))
    if search.by_prefix:
        # QLever takes only plain characters for a range, so the prefix ends before the first special one.
        prefix = re.split(r"[^\w ',:-]", text_of(lookup.literal))[0][:_PREFIX_LENGTH].rstrip()
        return quoted("^" + (prefix or lookup.words[0]))
    return _words(search, lookup) if search.query_is_pattern else quoted(_words(search, lookup))


def _words(search: Search, lookup: Lookup) -> str:
    # Splitting again guarantees letters and digits only, whoever made the lookup.
    words = [word for each in lookup.words for word in written_words(each)]
    forms = [search.word] * len(words)
    if lookup.reach is Reach.PREFIX:
        forms[-1] = search.begun_word
    return search.joiner.join(
        Template(form).substitute(word=word, quoted=quoted(word)) for form, word in zip(forms, words, strict=True)
    )


def scan_pattern(lookups: Sequence[Lookup]) -> str:
    """A regular expression for the texts that have both the first and the last word of some lookup."""
    ways = set()
    for lookup in lookups:
        first, last = (" ".join(written_words(lookup.words[at])) for at in (0, -1))
        for a, b in ((first, last), (last, first)):
            overlapping = (a + b[size:] for size in range(1, len(b)) if a.endswith(b[:size]))
            ways |= {a} if b in a else {f"{a}.*{b}", *overlapping}
    return _any_of(ways - {""})


def _any_of(fragments: Collection[str]) -> str:
    """Tests each shared beginning once: a backtracking engine tries every alternative at every letter."""
    if len(fragments) < 2 or "" in fragments:
        return min(fragments, default="")
    shared = commonprefix(list(fragments))  # noqa: RUF071
    rests = sorted(each[len(shared) :] for each in fragments)
    branches = (_any_of(list(group)) for _, group in groupby(rests, key=lambda rest: rest[0]))
    return f"{shared}({'|'.join(branches)})" if rests[0] else shared
