"""A small job runs its kernels as plain Python, with the results that numba gives."""

import subprocess
import sys
from itertools import product

from paris_remote.core.terms import literal
from tests.support import BOOKSHOP, REFERENCE, ROOT

_ODD_TEXTS = [
    *("", " ", "(only an aside)", "0", "0.0", "-0", "1e308", "-1e308", "1e-320", "12 March 1999", "03/04/05", "St"),
    *("Saint", "spider man", "Spiderman", "a, b; c", "東京", "x" * 40, " ".join(map(str, range(70))), "1999", "&"),
]


def _printed(script, *, compiled):
    start = "from paris_remote.compute.jit import stop_interpreting\n" + "stop_interpreting()\n" * compiled
    end = f"\nimport sys\nassert ('numba' in sys.modules) == {compiled}"
    return subprocess.check_output([sys.executable, "-c", start + script + end], cwd=ROOT, text=True)


def test_the_first_example_needs_no_numba_and_scores_as_with_it():
    script = f"""
from paris_remote import align
found = align({str(BOOKSHOP)!r}, reference={str(REFERENCE)!r})
print(len(found.entities), found.entities, found.unmatched, found.relations)
"""
    plain = _printed(script, compiled=False)
    assert plain.startswith("40 ")
    assert plain == _printed(script, compiled=True)


def test_odd_values_compare_alike_with_and_without_numba():
    pairs = list(product(map(literal, _ODD_TEXTS), repeat=2))
    script = f"from paris_remote.values.table import LiteralTable\nprint(*LiteralTable().compare({pairs!r}).values())"
    plain = _printed(script, compiled=False)
    assert len(set(plain.split())) > 3
    assert plain == _printed(script, compiled=True)


def test_a_word_that_is_too_common_to_weigh_anything_is_still_compared():
    """In one of these tables, it occurs exactly as often as there are texts, with the imagined ones."""
    script = """
from paris_remote.values.table import LiteralTable
for last in range(1, 30):
    table = LiteralTable()
    for at, repeats in enumerate([60] * 8 + [20, last]):
        table.add('"' + "echo " * repeats + f'word{at}"')
    print(*table.compare([('"echo"', '"Echo"')]).values())
"""
    assert set(_printed(script, compiled=False).split()) == {"1.0"}
