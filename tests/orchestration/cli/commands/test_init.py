import json
import re

import pytest
import shapely

from orchestration.study.project import open_project
from python_models.energy.library import find_turbine
from python_models.sources.registry import provider_names
from tests.studies import windatlas

IRELAND = ["--bbox", "-10,51,-5,55"]


def test_a_plain_study_is_valid_and_uses_no_network(tmp_path):
    folder = tmp_path / "Côte d'Or {{ 1 }}"
    windatlas("init", folder).succeeded()
    study = open_project(folder).study
    assert (study.name, study.fetch) == (folder.name, None)


@pytest.mark.parametrize("provider", provider_names())
def test_a_provider_and_a_box_with_negative_longitudes(tmp_path, provider):
    windatlas("init", tmp_path, "--provider", provider.upper(), *IRELAND).succeeded()
    study = open_project(tmp_path).study
    assert (study.fetch.providers, study.fetch.bbox) == ((provider,), (-10, 51, -5, 55))
    assert not study.fetch.on_run
    assert study.sources[0].path.pattern.startswith(f"{{downloads}}/{provider}/")
    outline = json.loads(study.region.boundary.one("").read_text(encoding="utf-8"))
    assert shapely.geometry.shape(outline).equals(shapely.box(-10, 51, -5, 55))


@pytest.mark.parametrize("words", [[], IRELAND, ["--provider", "knmi", *IRELAND]])
def test_every_example_in_the_file_is_a_valid_setting(tmp_path, words):
    windatlas("init", tmp_path, *words).succeeded()
    path = tmp_path / "windatlas.toml"
    text = re.sub(r"(?m)^#(?=\S)|^last_years.*", "", path.read_text(encoding="utf-8"))
    path.write_text(text, encoding="utf-8")
    study = open_project(tmp_path).study
    assert find_turbine(study.turbine.name).rated_power_kw > 2000


@pytest.mark.parametrize("name", ["windatlas.toml", "region.geojson"])
def test_nothing_is_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine", encoding="utf-8")
    finished = windatlas("init", tmp_path, *IRELAND)
    assert (finished.status, "exists already" in finished.err) == (2, True)
    assert {path.name: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()} == {
        name: "mine"
    }


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--provider", "dwd"], "needs --bbox"),
        (["--provider", "dwdd", *IRELAND], "invalid choice"),
        (["--bbox", "7,5,47,5,10,50"], "four numbers"),
        (["--bbox", "7,50,10,47"], "not below north"),
        (["--bbox", "10,47,7,50"], "at most 180"),
        (["--bbox", "nan,47,7,50"], "longitudes must"),
        (["--bbox", "35,-110,40,-100"], "latitudes must"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(tmp_path, words, message):
    finished = windatlas("init", tmp_path / "new", *words)
    assert (finished.status, message in finished.err) == (2, True)
    assert not (tmp_path / "new").exists()
