import pytest

from paris_remote.core.settings import Dialect
from paris_remote.sources.local import read_local


@pytest.fixture
def read(tmp_path):
    def reading(name, content, **dialect):
        (file := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_local(file, Dialect(**dialect))

    return reading
