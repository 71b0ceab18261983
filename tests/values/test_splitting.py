"""Where each job cuts a cell."""

import pytest

from paris_remote.values.text.splitting import LISTS, NAMES, SEMICOLONS, TEMPLATES, pieces


@pytest.mark.parametrize(
    ("splitter", "cell", "expected"),
    [
        (LISTS, "AC/DC | Queen; Yes / Can", ["AC/DC", "Queen", "Yes", "Can"]),
        (NAMES, "Ann Lee, Bo Wu, and Cy Ito", ["Ann Lee", "Bo Wu", "Cy Ito"]),
        (SEMICOLONS, "Black &amp; White;Grey", ["Black &amp; White", "Grey"]),
        (TEMPLATES, "Ely (city, parish), Fenland > England", ["Ely (city, parish)", "Fenland", "England"]),
    ],
)
def test_a_cell_is_cut_only_at_its_jobs_separators(splitter, cell, expected):
    assert splitter.split(cell) == expected


def test_the_pieces_that_the_cache_depends_on():
    assert pieces("Up/Down: Ann Lee & Bo Wu") == ["Up", "Down", "Ann Lee & Bo Wu", "Ann Lee", "Bo Wu"]
