"""Write a commented study file.

With --bbox, the study is ready for `windatlas fetch`: terrain, and each --provider's stations.
"""

import argparse
import json
import os
import re
import shlex
import subprocess
from importlib import resources
from pathlib import Path

from python_models.errors import InputError
from python_models.sources.downloads.box import Box
from python_models.sources.registry import provider_names, providers

BOUNDARY_FILE = "region.geojson"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # argparse would take "-10,51,-5,55" for an option, and has no public way to say otherwise.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("folder", metavar="DIR", help="the study's folder; made if need be")
    parser.add_argument(
        "--provider",
        action="append",
        default=[],
        type=str.lower,
        choices=provider_names(),
        help="whose stations to download; may be repeated",
    )
    parser.add_argument(
        "--bbox", metavar="W,S,E,N", help="the region's edges in degrees, as in -10,51,-5,55"
    )


def main(arguments: argparse.Namespace) -> int:
    from orchestration.study.paths import STUDY_FILE

    chosen = list(dict.fromkeys(arguments.provider))
    if chosen and arguments.bbox is None:
        raise InputError("--provider needs --bbox W,S,E,N, as in --bbox 7.5,47.5,10.5,49.8.")
    edges = None if arguments.bbox is None else _edges(arguments.bbox)
    folder = Path(arguments.folder).expanduser()
    if folder.name == STUDY_FILE:
        folder = folder.parent

    texts = {STUDY_FILE: _study_text(folder.resolve().name, chosen, edges)}
    if edges:
        outline = {"type": "Polygon", "coordinates": [Box.from_edges(*edges).outline()]}
        texts[BOUNDARY_FILE] = json.dumps(outline) + "\n"
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the study.")
    for name in texts:
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists already. Move it, or name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        with (folder / name).open("x", encoding="utf-8") as file:
            file.write(text)

    word = subprocess.list2cmdline([folder]) if os.name == "nt" else shlex.quote(str(folder))
    print(f"Wrote {folder / STUDY_FILE}. Next:")
    if not chosen:
        print(f"  put your records in {folder / 'observations'}, or edit [[sources]]")
    if edges:
        print(f"  windatlas fetch {word}")
    print(f"  windatlas run {word}")
    return 0


def _edges(text: str) -> list[float]:
    try:
        west, south, east, north = (float(part) for part in text.split(","))
    except ValueError:
        raise InputError(
            f"--bbox {text}: give four numbers with decimal points, west,south,east,north, as in "
            "--bbox -10,51.4,-5,55."
        ) from None
    try:
        Box.from_edges(west, south, east, north)
    except InputError as error:
        raise InputError(f"--bbox {text}: {error}.") from None
    return [west, south, east, north]


def _study_text(name: str, chosen: list[str], edges: list[float] | None) -> str:
    from jinja2 import Template

    from orchestration.study.settings.fetch import Addresses
    from python_models.sources.downloads.terrain_products import TERRAIN_ADDRESSES

    sources, servers = [], set(TERRAIN_ADDRESSES)
    for folder in chosen:
        provider = providers()[folder]
        paths = {key: f"{folder}/{path}" for key, path in provider.source_paths.items()}
        sources.append({"title": provider.title, "paths": paths})
        servers.update(provider.addresses)
    text = (resources.files("windatlas_data") / "study_template.txt").read_text(encoding="utf-8")
    return Template(text, trim_blocks=True, keep_trailing_newline=True).render(
        # JSON's strings and lists are TOML's too.
        name=json.dumps("".join(filter(str.isprintable, name)) or "Wind atlas", ensure_ascii=False),
        providers=json.dumps(chosen),
        bbox=edges,
        sources=sources,
        boundary_file=BOUNDARY_FILE,
        addresses={server: address for server, address in Addresses() if server in servers},
    )
