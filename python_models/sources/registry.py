"""The providers there are. Imported with the settings: keep it light."""

import importlib
import pkgutil
from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol, cast

from python_models.sources.downloads import providers

if TYPE_CHECKING:
    from python_models.sources.downloads.search import Search
    from python_models.sources.downloads.store import Remote


class Provider(Protocol):
    """A module of `providers`. Its name is the provider's, and that of its downloads folder."""

    TITLE: str
    SOURCE: Mapping[str, str]  # The `[[sources]]` paths that read the files, within that folder.
    NOTICE: str | None  # What a user must be told on every download.

    def find_files(self, search: "Search") -> list["Remote"]: ...


def provider_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(providers.__path__))


def load_provider(name: str) -> Provider:
    return cast(Provider, importlib.import_module(f"{providers.__name__}.{name}"))
