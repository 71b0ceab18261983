"""Takes `extract` from end to end."""

from collections.abc import Callable, Sequence
from pathlib import Path

from paris_remote.core.errors import InputError
from paris_remote.core.harvests import Extraction
from paris_remote.files.replacing import write_files
from paris_remote.runs.outputs import check_outputs
from paris_remote.sources.pages.sites import as_object, check_format, read_site, records_file
from paris_remote.sources.pages.template import Kind
from paris_remote.sources.pages.wrapper import read_wrapper, wrapper_text


def run(
    sources: Sequence[Path],
    out: Path | None,
    wrapper: Path | None,
    save_wrapper: Path | None,
    kind: Kind | None,
    encoding: str | None,
    say: Callable[[str], None],
) -> Extraction:
    if not sources:
        raise InputError("no pages are named")
    if kind not in (None, "list", "detail"):
        raise InputError(f"the kind must be 'list' or 'detail', not {kind!r}")
    if out:
        check_format(out)
    check_outputs([file for file in (out, save_wrapper) if file], [*sources, wrapper] if wrapper else sources)
    site = read_site(sources, read_wrapper(wrapper) if wrapper else None, kind, encoding, say)
    files = {out: records_file(site, out)} if out else {}
    write_files(files | ({save_wrapper: wrapper_text(site.template)} if save_wrapper else {}))
    names = site.column_names()
    records = tuple(as_object(record, names) | {"page": record.page} for record in site.records)
    return Extraction(records, tuple(names), site.pages, tuple(site.warnings), len(site.distinct()))
