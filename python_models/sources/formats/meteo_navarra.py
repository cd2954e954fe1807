"""Meteo Navarra's yearly station files."""

import re

from python_models.sources.channels import find_channels, with_channels
from python_models.sources.columns import UserTable
from python_models.sources.files import SourceFile
from python_models.sources.options import ReadOptions
from python_models.sources.positions import unplaced
from python_models.sources.provider_tables import table_under
from python_models.sources.records import Records

CREDIT = "Gobierno de Navarra, Meteo Navarra"


def recognises(file: SourceFile) -> bool:
    """Its first column has a name of its own."""
    return bool(re.search(r"(?m)^ *fecha-hora *[;,\t]", file.head))


def read(file: SourceFile, options: ReadOptions) -> Records:
    """Speeds at the heights in the header. The file's name, less its year, is the station's."""
    table = table_under(file.text, file.name, "fecha-hora")
    name = re.sub(r"(^|[-_ ])(19|20)\d\d(?=$|[-_ ])", "", file.path.stem).strip("-_ ")
    station_id = f"navarra:{name or file.path.parent.name}"
    records = Records("meteo_navarra", CREDIT, positions=unplaced([station_id]))
    has_wind = any(channel.kind == "speed" for channel in find_channels(table.header))
    if not has_wind and options.columns.speed is None:
        return records
    return with_channels(records, UserTable(table, options).assuming(date_order="dmy"), 0)
