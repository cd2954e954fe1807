"""The providers there are. `--help` lists their names, so it must not have to import them."""

import importlib
import pkgutil
from functools import cache
from typing import TYPE_CHECKING

from python_models.sources import providers as provider_package

if TYPE_CHECKING:
    from python_models.sources.provider import Provider


def provider_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(provider_package.__path__))


@cache
def providers() -> dict[str, "Provider"]:
    return {
        name: importlib.import_module(f"{provider_package.__name__}.{name}").PROVIDER
        for name in provider_names()
    }
