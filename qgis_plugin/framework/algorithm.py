"""The base of every algorithm."""

import inspect
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import QgsMessageLog, QgsProcessingAlgorithm, QgsProcessingException
from qgis.PyQt.QtGui import QIcon

from geodispersion.errors import Cancelled, GeodispersionError
from geodispersion.progress import Progress

from ..bridge.run import Run
from ..startup import geos, libraries
from .outputs import Output
from .parameters import Given, Parameter
from .worker import run_on_fresh_thread

_NODATA_IN_QGIS = " In QGIS, enter it under Layer Properties > Transparency as a no data value."


def icon() -> Any:
    return QIcon(str(Path(__file__).parent.with_name("icon.svg")))


class Algorithm(QgsProcessingAlgorithm):
    """A subclass's id is the name of its file, and its docstring is its help, in HTML.

    The docstring's first line is the tooltip. Blank lines separate paragraphs.
    """

    title: ClassVar[str]
    keywords: ClassVar[str] = ""
    """For the toolbox's search box, separated by commas."""
    inputs: ClassVar[Sequence[Parameter]]
    outputs: ClassVar[Sequence[Output]]

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        """Call the core. This runs on a thread of its own, and must touch no QGIS object."""
        raise NotImplementedError

    def createInstance(self) -> "Algorithm":
        return type(self)()

    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def displayName(self) -> str:
        return self.title

    def tags(self) -> list[str]:
        return [word.strip() for word in self.keywords.split(",")]

    def icon(self) -> Any:
        return icon()

    def shortDescription(self) -> str:
        return self.shortHelpString().partition("\n")[0]

    def shortHelpString(self) -> str:
        # QGIS makes a paragraph of each line.
        paragraphs = inspect.cleandoc(type(self).__doc__ or "").split("\n\n")
        return "\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.inputs:
            self.addParameter(parameter.definition())
        for output in self.outputs:
            output.add_to(self)

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        if lacking := libraries.missing():
            raise QgsProcessingException(libraries.advice(lacking))
        if conflict := geos.conflict():
            raise QgsProcessingException(conflict)
        try:
            return self._process(Run(self, parameters, context, feedback))
        except Cancelled:
            return {}
        except QgsProcessingException:
            raise
        except GeodispersionError as error:
            message = str(error) + _NODATA_IN_QGIS * ("nodata=" in str(error))
        except MemoryError:
            message = "There is not enough memory. Use larger cells or a smaller area."
        except OSError as error:
            message = f"A file could not be read or written: {error}"
        except Exception as error:
            QgsMessageLog.logMessage(traceback.format_exc(), "Geodispersion")
            message = (
                f"Geodispersion failed unexpectedly ({type(error).__name__}: {error}). Please "
                "report this, with the details from the Log Messages panel."
            )
        raise QgsProcessingException(message)

    def _process(self, run: Run) -> dict[str, Any]:
        given = Given({parameter.name: parameter.read(run) for parameter in self.inputs})
        wanted = [output for output in self.outputs if output.is_wanted(run)]
        compute = self.compute

        def work(progress: Progress) -> tuple[list[str], list[str], list[Any]]:
            result = compute(given, progress)
            prepared = [output.prepare(result, progress) for output in wanted]
            return list(getattr(result, "notes", ())), _summary(result), prepared

        notes, summary, prepared = run_on_fresh_thread(work, run.feedback)
        for note in notes:
            run.feedback.pushWarning(note)
        for line in summary:
            run.feedback.pushInfo(line)
        pairs = zip(wanted, prepared, strict=True)
        results = {output.name: output.deliver(run, value) for output, value in pairs}
        run.feedback.setProgress(100)
        return results


def _summary(result: Any) -> list[str]:
    if not hasattr(result, "verdict"):
        return []
    facts = [f"{label}: {text}" for label, text in result.facts().items()]
    return [*facts, *result.verdict.splitlines()]
