"""What QGIS calls when it loads and unloads the plugin."""

import warnings
from typing import Any

from qgis.core import QgsApplication

from geodispersion import GeodispersionWarning

from .bridge import reports
from .provider import Provider
from .startup import libraries


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self.installer: Any = None
        self.menu: Any = None
        self.panel: Any = None

    def initProcessing(self) -> None:
        if self._provider is not None:
            return
        libraries.use_profile_folder()
        # Each of these is among the result's notes, which go to the algorithm's log.
        warnings.filterwarnings("ignore", category=GeodispersionWarning)
        self._provider = Provider()
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .menu import Menu
        from .panel import Panel

        self.initProcessing()
        reports.start_naming()
        self.panel = Panel(self._iface)
        self.menu = Menu(self._iface, self.panel.open)
        if libraries.missing():
            from .installer import Installer

            self.installer = Installer(self._iface)
            self.installer.offer()

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.withdraw()
            self.panel.withdraw()
            reports.stop_naming()
        if self.installer is not None:
            self.installer.withdraw()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("geodispersion")
        self._provider = self.installer = self.menu = self.panel = None
