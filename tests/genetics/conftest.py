import pytest

from tests.genetics.study import write_bed


@pytest.fixture
def panel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_bed()
