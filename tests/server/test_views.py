"""A batch of queries gets the same views as a table that is aligned."""

import pytest

from benchmarks import servers
from tests.clients import reconcile
from tests.planting import names, reference_file
from tests.support import KB

pytestmark = pytest.mark.slow

TOWNS, REGIONS = names(24), names(30)[24:]


def matches(folder, entities, queries):
    with servers.paris_remote(folder, "--reference", reference_file(folder, entities)) as (url, _):
        return [
            next((it["id"].removeprefix(KB) for it in found if it["match"]), "") for found in reconcile(url, *queries)
        ]


def with_values(name, **values):
    return {"query": name, "properties": [{"pid": pid, "v": value} for pid, value in values.items()]}


def test_a_column_in_feet_tells_namesakes_apart(tmp_path):
    heights = [310 + 173 * at for at in range(24)]
    entities = {f"t{at}": {"name": name, "metres": str(heights[at])} for at, name in enumerate(TOWNS)}
    entities["namesake"] = {"name": TOWNS[0], "metres": str(round(heights[0] / 0.3048) + 40)}
    queries = [with_values(name, height=f"{heights[at] / 0.3048:.1f}") for at, name in enumerate(TOWNS)]
    assert matches(tmp_path, entities, queries) == [f"t{at}" for at in range(24)]


def test_the_position_0_0_is_no_evidence(tmp_path):
    points = [{"lat": f"{40 + at * 0.731:.4f}", "lon": f"{5 + at * 1.217:.4f}"} for at in range(24)]
    entities = {f"t{at}": {"name": name, **points[at]} for at, name in enumerate(TOWNS)}
    queries = [with_values(name, **points[at]) for at, name in enumerate(TOWNS)]
    queries[0] = with_values(TOWNS[0], lat="0", lon="0")
    assert matches(tmp_path, entities, queries) == [f"t{at}" for at in range(24)]


def test_a_templated_cell_is_cut_into_its_fields(tmp_path):
    entities = {f"t{at}": {"name": name, "region": REGIONS[at % 6]} for at, name in enumerate(TOWNS)}
    entities["swapped"] = {"name": REGIONS[0], "region": TOWNS[0]}
    queries = [f"{name} | {REGIONS[at % 6]}" for at, name in enumerate(TOWNS)]
    assert matches(tmp_path, entities, queries) == [f"t{at}" for at in range(24)]
