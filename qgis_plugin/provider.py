"""The Geodispersion group of the Processing toolbox."""

import pkgutil
from importlib import import_module
from typing import Any

from qgis.core import QgsProcessingProvider

import geodispersion as gd

from . import algorithms
from .framework.algorithm import Algorithm, icon


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "geodispersion"

    def name(self) -> str:
        return "Geodispersion"

    def versionInfo(self) -> str:
        return gd.__version__

    def icon(self) -> Any:
        return icon()

    def loadAlgorithms(self) -> None:
        for found in pkgutil.iter_modules(algorithms.__path__):
            module = import_module(f"{algorithms.__name__}.{found.name}")
            for member in vars(module).values():
                is_algorithm = isinstance(member, type) and issubclass(member, Algorithm)
                if is_algorithm and member.__module__ == module.__name__:
                    self.addAlgorithm(member())
