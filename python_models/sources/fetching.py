"""One whole fetch: each provider's station files, then the terrain."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from python_models.errors import InputError
from python_models.sources.downloads.box import METRES_PER_DEGREE, Box
from python_models.sources.downloads.client import AbsentError, Client, DownloadError
from python_models.sources.downloads.search import Search, Years
from python_models.sources.downloads.store import Store
from python_models.sources.downloads.terrain_products import Tile, terrain_tiles
from python_models.sources.downloads.terrain_tiles import SEA, refresh_tile
from python_models.sources.registry import providers
from python_models.wording import shortened

MAX_STATION_FILES = 100_000
MAX_TERRAIN_PIXELS = 5e9
TERRAIN_MARGIN_M = 22_000  # Predictors look up to 20 km around a cell.

Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Order:
    """What to download, and how. No `resolution_m` means no terrain."""

    providers: Sequence[str]
    box: Box
    years: Years
    resolution_m: float | None
    addresses: Mapping[str, str]
    parallel: int
    timeout_s: float
    retries: int


@dataclass
class Outcome:
    """How one folder of the downloads fared. `absent` and `failed` hold a line per file."""

    subject: str
    downloaded: int = 0
    unchanged: int = 0
    held: int = 0
    absent: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warnings(self) -> list[str]:
        lines = shortened(self.absent) + shortened(self.notes)
        return [f"{self.subject}: {line}" for line in lines]

    def failures(self) -> list[str]:
        return [f"{self.subject}: {line}" for line in shortened(self.failed)]


def fetch(order: Order, folder: Path, progress: Progress) -> list[Outcome]:
    """Bring the folder up to date. A file that cannot be had does not stop the others."""
    tiles = _plan_terrain(order)
    folder.mkdir(parents=True, exist_ok=True)
    # The client closes before the pool, so that an interrupt ends the threads' waits.
    with (
        ThreadPoolExecutor(order.parallel) as pool,
        closing(Client(order.timeout_s, order.retries)) as client,
    ):
        store = Store(folder, client)
        fetcher = _Fetcher(store, pool, progress)
        search = Search(order.box, order.years, order.addresses, store)
        try:
            return [fetcher.stations(name, search) for name in order.providers] + [
                fetcher.terrain(subject, wanted) for subject, wanted in tiles.items()
            ]
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            store.save()


def _plan_terrain(order: Order) -> dict[str, list[Tile]]:
    if order.resolution_m is None:
        return {}
    box = order.box.padded(TERRAIN_MARGIN_M + order.resolution_m)
    tiles = terrain_tiles(box, order.resolution_m, order.addresses)
    pixel_deg = tiles["land_cover"][0].pixel_m / METRES_PER_DEGREE
    pixels = (box.east - box.west) * (box.north - box.south) / pixel_deg**2
    if pixels > MAX_TERRAIN_PIXELS:
        raise InputError(
            f"Terrain for fetch.bbox at region.resolution_m = {order.resolution_m:g} would have "
            f"{pixels / 1e9:.0f} billion pixels; the limit is {MAX_TERRAIN_PIXELS / 1e9:.0f} "
            "billion. Use a smaller box or a coarser resolution."
        )
    return tiles


@dataclass(frozen=True)
class _Fetcher:
    store: Store
    pool: ThreadPoolExecutor
    progress: Progress

    def stations(self, name: str, search: Search) -> Outcome:
        provider = providers()[name]
        self.progress(f"Finding the stations of {provider.title}", 0, 1)
        try:
            files = provider.find_files(search)
        except DownloadError as error:
            return Outcome(name, held=len(self.store.origins(name)), failed=[str(error)])
        if len(files) > MAX_STATION_FILES:
            raise InputError(
                f"{provider.title} has {len(files):,} files for fetch.bbox and the period; the "
                f"limit is {MAX_STATION_FILES:,}. Use a smaller box or a shorter [period]."
            )
        outcome = self._run(
            name,
            {file.name: partial(self.store.refresh, file) for file in files},
            optional=frozenset(file.name for file in files if file.may_be_absent),
        )
        held = set(self.store.origins(name))
        held -= {f"{name}/{path}" for path in provider.source_paths.values()}
        outcome.held = len(held)
        if not files:
            outcome.failed.append(
                f"{provider.title} lists no station with records in fetch.bbox and the period. "
                "The box's order is west, south, east, north: longitudes come first."
            )
        elif not held and not outcome.failed:
            outcome.failed.append(f"none of the files is at {files[0].url} and beside it")
        if earlier := held - {file.name for file in files}:
            outcome.notes.append(
                f"{len(earlier)} files from earlier fetches are no longer listed for this box and "
                f"period, such as {min(earlier)}. They are still read. To drop them, delete them "
                "and use `windatlas run --prune`."
            )
        if provider.notice:
            outcome.notes.append(provider.notice)
        return outcome

    def terrain(self, subject: str, tiles: list[Tile]) -> Outcome:
        jobs = {tile.name: partial(refresh_tile, self.store, tile) for tile in tiles}
        outcome = self._run(subject, jobs)
        origins = self.store.origins(subject)
        unwanted = set(origins) - set(jobs)
        sea = sorted(name for name in jobs if origins.get(name, "").startswith(SEA))
        if len(sea) == len(tiles):
            # A wrong address must not yield an atlas of open water.
            unwanted = set(sea)
            outcome.downloaded = outcome.unchanged = 0
            outcome.failed.append(
                f"the server has no tile of the box, such as {tiles[0].editions[0].url}. Correct "
                "fetch.bbox or fetch.addresses; for open sea, set fetch.terrain = false."
            )
        elif sea:
            corners = ", ".join(Path(name).stem.rpartition("_")[2] for name in sea)
            outcome.notes.append(f"Tiles that the server lacks are taken as open sea: {corners}.")
        for name in unwanted:
            self.store.path(name).unlink()
        outcome.held = len(origins) - len(unwanted)
        return outcome

    def _run(
        self,
        subject: str,
        jobs: Mapping[str, Callable[[], bool]],
        optional: frozenset[str] = frozenset(),
    ) -> Outcome:
        outcome = Outcome(subject)
        label = f"Fetching {subject}"
        self.progress(label, 0, len(jobs))
        names = {self.pool.submit(job): name for name, job in jobs.items()}
        for done, future in enumerate(as_completed(names), 1):
            try:
                has_changed = future.result()
            except AbsentError as error:
                if names[future] not in optional:
                    outcome.absent.append(str(error))
            except DownloadError as error:
                outcome.failed.append(str(error))
            else:
                outcome.downloaded += has_changed
                outcome.unchanged += not has_changed
            self.progress(label, done, len(jobs))
        outcome.absent.sort()
        outcome.failed.sort()
        return outcome
