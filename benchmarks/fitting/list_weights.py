"""Fits the weights by which `extract` chooses among the readings of a site's pages."""

import json
import re
import tarfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tomli_w
from numpy.typing import NDArray

from benchmarks.fitting.list_pages import Site, generated_site
from benchmarks.measuring import print_header, print_row
from paris_remote.sources.pages.judging import WEIGHTS
from paris_remote.sources.pages.page import Saved, read_page
from paris_remote.sources.pages.pieces import pieces_of
from paris_remote.sources.pages.regions import Reading, readings

_GENERATED, _MOST_PAGES, _FOLDS = 500, 6, 5
_AS_GOOD, _PENALTY, _STEPS, _RATE = 0.03, 0.005, 1_500, 0.3
_PREAMBLE = "# Written by `python -m benchmarks fit-lists`. The features are in judging.py.\n"
_AGAINST = ("uneven_sizes", "cut_in_the_middle", "several_in_one", "paragraphs", "beside_the_content")
"""These features may only count against a reading, and the others only for it, whatever the sites suggest."""
_LEAST_FOR_TEXT = 1.5
"""The first feature's. With less, a tidy box of four offers beats a ragged list of forty results."""
_Floats = NDArray[np.float64]


class _Choice(NamedTuple):
    site: str
    names: list[str]
    features: _Floats
    quality: _Floats
    """Of each reading."""


def fit_and_report(folders: Sequence[Path]) -> None:
    """A saved site has `site.json`, `records.jsonl`, and its pages in `pages.tar.xz`."""
    saved = [choice for folder in folders for name, site in _saved_sites(folder) for choice in _choices(name, site)]
    generated = [choice for seed in range(_GENERATED) for choice in _choices(str(seed), generated_site(seed))]
    weights = _fit([generated, saved])
    table = dict(zip(generated[0].names, np.round(weights, 2).tolist(), strict=True))
    WEIGHTS.write_text(_PREAMBLE + tomli_w.dumps(table), "utf-8")
    print_header("pages", "choices", "best reading", "chosen by weights that never saw the site")
    for name, choices in (("generated", generated), ("saved", saved)):
        sites, chosen = sorted({choice.site for choice in choices}), []
        for fold in range(_FOLDS if choices else 0):
            unseen = set(sites[fold::_FOLDS])
            blind = _fit([[it for it in group if it.site not in unseen] for group in (generated, saved)])
            chosen += [it.quality[np.argmax(it.features @ blind)] for it in choices if it.site in unseen]
        if choices:
            print_row(
                name, len(choices), f"{np.mean([it.quality.max() for it in choices]):.3f}", f"{np.mean(chosen):.3f}"
            )


def _saved_sites(folder: Path) -> Iterator[tuple[str, Site]]:
    meta, texts = json.loads((folder / "site.json").read_text("utf-8")), defaultdict(list)
    if meta["kind"] == "detail" or not meta["complete"]:
        return
    for record in map(json.loads, (folder / "records.jsonl").read_text("utf-8").splitlines()):
        texts[record["page"]].append(" ".join(text for values in record["fields"].values() for text in values))
    with tarfile.open(folder / "pages.tar.xz") as archive:
        files = ((Path(member.name).name, archive.extractfile(member)) for member in archive)
        pages = {name: file.read() for name, file in files if file and name in texts}
    if meta["one_template"]:
        names = sorted(pages)[:_MOST_PAGES]
        yield folder.name, Site([pages[name] for name in names], [texts[name] for name in names])
    else:
        yield from ((f"{folder.name}/{name}", Site([pages[name]], [texts[name]])) for name in sorted(pages))


def _choices(name: str, site: Site) -> Iterator[_Choice]:
    """From all its pages, and from the first alone, as a crawl must choose at its start."""
    pages = [read_page(Saved(content)) for content in site.pages]
    for count in sorted({1, len(pages)}):
        if found := readings({page.body: page.query for page in pages[:count]}):
            true = {
                id(page.body): list(map(_words, texts))
                for page, texts in zip(pages[:count], site.records, strict=False)
            }
            features = np.array([list(reading.judgement.features.values()) for reading in found], float)
            quality = np.array([_quality(reading, true) for reading in found])
            yield _Choice(name, list(found[0].judgement.features), features, quality)


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text.lower()))


def _quality(reading: Reading, true: dict[int, list[set[str]]]) -> float:
    """An F1 in which a span counts for one true record, by the share of that record's words that it has."""
    free, found = {page: list(records) for page, records in true.items()}, 0.0
    for span in reading.spans:
        pieces = pieces_of(span)
        words = _words(" ".join(piece.text for piece in pieces))
        if pieces and (records := free[id(pieces[0].node.lineage()[0])]):
            best = max(records, key=lambda record: len(record & words) / max(1, len(record)))
            if (share := len(best & words) / max(1, len(best))) >= 0.3:
                found += share
                records.remove(best)
    return 2 * found / (len(reading.spans) + sum(map(len, true.values())))


def _fit(groups: list[list[_Choice]]) -> _Floats:
    """Softmax regression that raises the chance of a best reading. Each group of sites has the same say."""
    usable = [[it for it in group if it.quality.max() > 0.5] for group in groups]
    choices = [choice for group in usable for choice in group]
    say = np.array([1 / len(group) for group in usable for _ in group])
    sizes = [len(choice.quality) for choice in choices]
    firsts, owner = np.cumsum([0, *sizes[:-1]]), np.repeat(np.arange(len(choices)), sizes)
    features = np.concatenate([choice.features - choice.features.mean(0) for choice in choices])
    is_best = np.concatenate([choice.quality >= choice.quality.max() - _AS_GOOD for choice in choices])
    weights = np.zeros(features.shape[1])
    signs = np.array([-1 if name in _AGAINST else 1 for name in choices[0].names])
    for _ in range(_STEPS):
        odds = np.exp(features @ weights)
        chance, wanted = (each / np.add.reduceat(each, firsts)[owner] for each in (odds, odds * is_best))
        weights += _RATE * (((wanted - chance) * say[owner]) @ features / say.sum() - _PENALTY * weights)
        weights[weights * signs < 0] = 0
        weights[0] = max(weights[0], _LEAST_FOR_TEXT)
    return weights
