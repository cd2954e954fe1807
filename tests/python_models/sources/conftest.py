import pytest

from python_models.sources.options import ReadOptions
from python_models.sources.reading import read_file, read_stations


@pytest.fixture
def write(tmp_path):
    def write(content, name="wind.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """Read text or bytes as an observation file, with settings."""

    def read(content, name="wind.csv", **options):
        return read_file(write(content, name), ReadOptions(**options))

    return read


@pytest.fixture
def stations(write):
    """Read text as a stations file, with settings."""

    def stations(content, observed=None, **options):
        return read_stations(write(content, "stations.csv"), ReadOptions(**options), observed)

    return stations
