import shutil

import pytest

from tests.studies import PUBLISHED_SETTINGS, Atlas, simulated_year


@pytest.fixture
def published(once, tmp_path):
    """A private copy of a study with one release, of the year 2020."""

    def build(folder):
        atlas = Atlas(folder).write_study(PUBLISHED_SETTINGS)
        atlas.write_wind("2020", simulated_year(2020))
        atlas.run().succeeded()

    return Atlas(shutil.copytree(once("one-release", build), tmp_path / "étude 1", symlinks=True))
