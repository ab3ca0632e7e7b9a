"""The libraries of the ``gis`` extra, which may not be installed."""

from importlib import import_module
from typing import Any

from crowdroute._errors import InputError


def gis_library(module: str, subject: str) -> Any:
    """``subject`` opens the message, as in "sites.shp: a shapefile"."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{subject} needs the gis extra: pip install 'crowdroute[gis]'") from None
