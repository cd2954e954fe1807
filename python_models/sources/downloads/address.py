"""Where a server is, unless the study names a mirror."""

from typing import NamedTuple


class Address(NamedTuple):
    """The default and the description of a key of `[fetch.addresses]`."""

    url: str
    description: str
