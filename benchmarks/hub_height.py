"""The shared studies against Jutland's metered turbines and the Global Wind Atlas.

Each is run as a user would, with the evidence added to a copy of its study file.

python -m benchmarks.hub_height SHARED_FOLDER [--calibrate]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

STUDIES = ("south-jutland", "north-plain", "baden-wuerttemberg")
_TURBINE_SCORES = """
    select hubs, n, n_farms, round(median_ratio, 3) as median_ratio,
        round(columns('_pct$'), 1), (from turbine_calibration select round(factor, 3)) as factor
    from turbine_check_scores
"""
# The error in the shear exponent that four in five stay within, if all error were the profile's.
# A yield grows about as the square of the speed.
_TURBINE_EXPONENT_ERROR = """
    select round(quantile_cont(abs(ln(ratio)) / 2 / ln(hub_height_m / 10), 0.8), 3)
        as exponent_error
    from turbine_checks
"""
_RASTER_EXPONENT_ERROR = """
    select height_m, round(
        quantile_cont(abs(ln(predicted_ms / reference_ms)) / ln(height_m / 10), 0.8), 3
    ) as exponent_error
    from raster_checks where is_scored group by height_m order by height_m
"""
_RASTER_SCORES = """
    select height_m, n, round(columns('_mean_ms$'), 2), round(columns('_pct$'), 1)
    from raster_check_scores
"""


def windatlas(*words: str | Path) -> str:
    command = [sys.executable, "-m", "orchestration", *map(str, words)]
    finished = subprocess.run(command, capture_output=True, encoding="utf-8")
    if finished.returncode:
        sys.exit(finished.stderr)
    return finished.stdout


def evidence(name: str, is_calibrated: bool) -> tuple[str, list[str]]:
    """The settings to add to a study, and the queries for their scores."""
    if name == "south-jutland":
        settings = '[metered_turbines]\npath = "../../data/denmark/jutland_turbines.csv"\n'
        return settings + "calibrate = true\n" * is_calibrated, [
            _TURBINE_SCORES,
            _TURBINE_EXPONENT_ERROR,
        ]
    rasters = (
        f"[[reference_rasters]]\nheight_m = {height_m}\n"
        f'path = "../../data/global_wind_atlas/gwa1_mean_speed_{height_m}m.tif"\n'
        for height_m in (50, 100)
    )
    return "".join(rasters), [_RASTER_SCORES, _RASTER_EXPONENT_ERROR]


def main() -> None:
    shared = Path(sys.argv[1]).resolve()
    for name in STUDIES:
        settings, queries = evidence(name, "--calibrate" in sys.argv)
        study = (shared / "studies" / name / "windatlas.toml").read_text(encoding="utf-8")
        study = f"{study}\n{settings}".replace('"../../', f'"{shared.as_posix()}/')
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "windatlas.toml").write_text(study, encoding="utf-8")
            windatlas("run", folder)
            tables = [windatlas("query", folder, query, "--format", "csv") for query in queries]
            print(name, *tables, sep="\n", flush=True)


if __name__ == "__main__":
    main()
