"""The lines that sum up a release."""

from typing import Any

import duckdb

from orchestration.wording import first_few


def headlines(connection: duckdb.DuckDBPyConnection) -> list[str]:
    def rows(query: str) -> list[tuple[Any, ...]]:
        return connection.execute(query).fetchall()

    lines = [
        f"Period: {start} to {end}"
        for start, end in rows("select start_date, end_date from study_period where expected_days")
    ]
    included, total = rows("select count_if(is_included), count(*) from station_coverage")[0]
    lines.append(f"Stations: {included} included, {total - included} left out")
    lines += [
        f"  {len(ids)} {reason}: {first_few(ids, 4)}"
        for reason, ids in rows("""
            select exclusion_reason, list(station_id order by station_id) from station_coverage
            where not is_included group by all order by count(*) desc, exclusion_reason
        """)
    ]
    lines += [
        f"Stations at {height} m: mean speed {low:.2f} to {high:.2f} m/s"
        + (f", power density {weakest:.0f} to {strongest:.0f} W/m2" if weakest is not None else "")
        for height, low, high, weakest, strongest in rows("""
            select height_m, min(mean_ms), max(mean_ms), min(wpd_w_m2), max(wpd_w_m2)
            from station_statistics join station_power using (station_id, height_m)
            group by height_m order by height_m
        """)
    ]
    return lines
