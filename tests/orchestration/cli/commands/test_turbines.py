from tests.studies import windatlas


def test_lists_small_and_large_machines():
    listing = windatlas("turbines").succeeded().out
    assert "Skystream 3.7" in listing and "IEA Reference 15MW" in listing


def test_searches_by_every_word():
    _, line = windatlas("turbines", "NORDEX", "n100").succeeded().out.splitlines()
    assert line.split()[:5] == ["Nordex", "N100/2500", "2500.0", "100.0", "25.0"]


def test_a_misspelling_shows_the_nearest_names():
    finished = windatlas("turbines", "bergy")
    assert 'No turbine matches "bergy"' in finished.err and "Bergey Excel 10" in finished.out
