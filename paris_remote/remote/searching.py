"""One lookup, in the syntax of a text index."""

import re
from collections.abc import Sequence
from string import Template

from paris_remote.literals.text import written_words
from paris_remote.literals.variants import is_of_another_script, languages_of_script
from paris_remote.remote.profile import Search
from paris_remote.remote.protocol import Lookup
from paris_remote.terms import quoted, text_of

_PREFIX_LENGTH = 24


def search_pattern(search: Search, lookup: Lookup, languages: Sequence[str], holder: str) -> str:
    """A search that takes one language gets the first of the text's own script."""
    is_latin, tags = not languages_of_script(text_of(lookup.literal)), languages or ("en",)
    language = next((tag for tag in tags if is_latin != is_of_another_script(tag)), tags[0])
    query = search_text(search, lookup)
    return Template(search.pattern).substitute(query=query, holder=holder, language=quoted(language))


def search_text(search: Search, lookup: Lookup) -> str:
    if search.whole_text:
        return quoted(text_of(lookup.literal))
    if search.by_prefix:
        # QLever takes only plain characters for a range, so the prefix ends before the first special one.
        prefix = re.split(r"[^\w ',:-]", text_of(lookup.literal))[0][:_PREFIX_LENGTH].rstrip()
        return quoted("^" + (prefix or lookup.words[0]))
    # Splitting again guarantees letters and digits only, whoever made the lookup.
    words = [word for each in lookup.words for word in written_words(each)]
    text = search.joiner.join(Template(search.word).substitute(word=word, quoted=quoted(word)) for word in words)
    return text if search.query_is_pattern else quoted(text)
