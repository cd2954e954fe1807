"""Every expectation on the records, statistics and power can fail, and names the offender."""

import pytest

from orchestration.engine.validator import in_this_process
from tests.studies import Atlas, failures_after, simulated_year

B = "where station_id = 'b'"
DAY = f"{B} and date = '2020-06-01'"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    atlas = Atlas(tmp_path_factory.mktemp("gates")).write_study()
    atlas.write_wind("2020", simulated_year(2020))
    with atlas.built("station_power", "annual_statistics") as run:
        yield run


@pytest.mark.parametrize(
    ("table", "damage", "expected", "named"),
    [
        ("raw_daily", "alter table raw.daily drop gust_ms", "has the columns", "is_failed"),
        (
            "raw_files",
            f"delete from raw.daily {DAY}",
            "is stored",
            "read_rows = 732, stored_rows = 731",
        ),
        (
            "raw_files",
            f"update raw.daily set date = '2020-06-02' {DAY}",
            "time of its own",
            "2020.csv",
        ),
        (
            "raw_files",
            "update raw.daily set speed_ms = 30 * speed_ms",
            "impossibly high",
            "2020.csv",
        ),
        ("raw_files", f"update raw.daily set date = '0020-06-01' {DAY}", "1700", "2020.csv"),
        ("stations", f"insert into stations from stations {B}", "listed once", "station_id = b"),
        ("stations", f"update stations set latitude = 91 {B}", "Latitude", "b, latitude = 91"),
        ("stations", f"update stations set longitude = 200 {B}", "Longitude", "b, longitude = 200"),
        ("stations", f"update stations set elevation_m = -999 {B}", "Elevation", "-999"),
        ("daily_wind", f"insert into daily_wind from daily_wind {DAY}", "twice", "b, days = 367"),
        ("daily_wind", f"update daily_wind set speed_10m_ms = null {DAY}", "possible speed", "= b"),
        ("daily_wind", f"update daily_wind set sensor_height_m = 9999 {DAY}", "Sensors", "9999"),
        (
            "station_coverage",
            f"update station_coverage set valid_days = 360 {B}",
            "valid or left",
            "360",
        ),
        (
            "station_coverage",
            f"update station_coverage set coverage_pct = 101 {B}",
            "Coverage",
            "101",
        ),
        (
            "station_coverage",
            "update station_coverage set is_included = false, exclusion_reason = 'no position'",
            "Enough stations",
            "b (no position",
        ),
        (
            "station_statistics",
            f"insert into station_statistics from station_statistics {B}",
            "one row",
            "= b",
        ),
        (
            "station_statistics",
            f"update station_statistics set bowley_skewness = 1.2 {B}",
            "Bowley",
            "1.2",
        ),
        (
            "station_statistics",
            f"update station_statistics set sachs_kurtosis = 0.6 {B}",
            "Sachs",
            "0.6",
        ),
        ("station_statistics", f"delete from station_statistics {B}", "has a mean", "= b"),
        (
            "station_statistics",
            f"update station_statistics set mean_ms = 21 {B}",
            "plausible",
            "21",
        ),
        ("station_statistics", f"update station_statistics set q25_ms = 50 {B}", "in order", "= b"),
        ("station_statistics", f"update station_statistics set n_days = 300 {B}", "counted", "66"),
        ("annual_statistics", f"delete from annual_statistics {B}", "add up", "= b"),
        ("station_power", f"insert into station_power from station_power {B}", "one row", "= b"),
        (
            "station_power",
            f"update station_power set air_density_kg_m3 = 0.1 {B}",
            "Air density",
            "0.1",
        ),
        ("station_power", f"update station_power set wpd_w_m2 = 1 {B}", "steady wind", "= b"),
        (
            "station_power",
            f"update station_power set wpd_class = null {B}",
            "class",
            "height_m = 50",
        ),
    ],
)
def test_damage_trips_the_gate(run, table, damage, expected, named):
    failures = [
        failure for failure in failures_after(run, table, damage) if expected in failure.description
    ]
    assert failures
    assert named in failures[0].detail


def test_an_expectation_that_crashes_has_failed(run):
    failures = failures_after(run, "stations", "alter table stations drop elevation_m")
    assert any("could not run" in failure.detail for failure in failures)


def test_data_docs_keep_text_as_text_and_ask_the_network_for_nothing(run):
    damage = "update stations set station_id = '<script>$x</script>', latitude = 91"
    page = in_this_process(
        "expectations.data_docs:render_data_docs", "<b>", failures_after(run, "stations", damage)
    )
    assert "&lt;script&gt;&#36;x" in page
    for forbidden in ("<script", "<b>", "http://", "https://"):
        assert forbidden not in page


@pytest.mark.parametrize(
    ("setting", "table", "expected"),
    [
        ("min_stations = 3", "station_coverage", "Enough stations"),
        ("max_mean_speed_ms = 4.3", "station_statistics", "plausible"),
    ],
)
def test_a_studys_own_limits_are_gated(atlas, setting, table, expected):
    atlas.write_study(f"[quality]\n{setting}").write_wind("2020", simulated_year(2020))
    with atlas.built(table) as run:
        (failure,) = failures_after(run, table, "select 1")
    assert expected in failure.description


def test_an_excluded_station_trips_no_gate(atlas):
    atlas.write_study('[quality]\nexclude_stations = ["b"]').write_wind(
        "2020", simulated_year(2020)
    )
    with atlas.built("stations") as run:
        assert not failures_after(run, "stations", f"update stations set elevation_m = -999 {B}")
