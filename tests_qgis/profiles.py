"""A clean QGIS profile with the built ZIP installed, and qgis_process run in it."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from pathlib import Path

from scripts.build_plugin import PACKAGE, build
from tests.samples import ROOT
from tests_qgis.harness import LIBRARIES
from tests_qgis.serving import Server


def _program(name):
    """That of this Python's QGIS. Debian's wrapper passes an option that its program refuses."""
    beside = Path(sys.executable).parent
    return shutil.which(f"{name}.bin", path=beside) or shutil.which(name, path=beside) or name


QGIS_PROCESS, QGIS = _program("qgis_process"), _program("qgis")
# QGIS would otherwise ask the network for news, for newer plugins and for a font.
_OFFLINE = """[fonts]
downloadMissingFonts=false
[core]
httpsfeedqgisorg\\disabled=true
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
plugin_installer\\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
"""


def build_with_blank_manual(folder):
    """The ZIP, with an empty page for each of the manual's, so that no Sphinx is needed."""
    (manual := folder / "manual").mkdir()
    for page in (ROOT / "docs").glob("*.md"):
        (manual / f"{page.stem}.html").touch()
    return build(folder, manual=manual)


def as_typed(value):
    """As qgis_process takes values from its command line: text, or a list if it is repeated."""
    if isinstance(value, dict):
        return {name: as_typed(item) for name, item in value.items() if item != []}
    if isinstance(value, list):
        return list(map(as_typed, value)) if len(value) > 1 else as_typed(*value)
    return str(value).lower() if isinstance(value, bool) else str(value)


@contextmanager
def _virtual_screen():
    """QGIS's window crashes on Qt's off-screen platform, which has no clipboard."""
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1600x1100x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as screen:
        try:
            yield f":{int(screen.stdout.readline())}"
        finally:
            screen.terminate()


class Profile:
    def __init__(self, home, archive, *, with_libraries=True):
        self.folder = home / "QGIS/QGIS3/profiles/default"
        self.plugins = self.folder / "python/plugins"
        with zipfile.ZipFile(archive) as files:
            files.extractall(self.plugins)
        (self.folder / "QGIS").mkdir()
        (self.folder / "QGIS/QGIS3.ini").write_text(f"{_OFFLINE}[PythonPlugins]\n{PACKAGE}=true\n")
        self.libraries = self.folder / "geodispersion/python{}.{}".format(*sys.version_info)
        if with_libraries:
            self.libraries.parent.mkdir()
            self.libraries.symlink_to(LIBRARIES / "plugin")
        self.settings = {
            "XDG_DATA_HOME": str(home),
            "XDG_CONFIG_HOME": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "QT_QPA_PLATFORM": "offscreen",
            "PYTHONNOUSERSITE": "1",
            "PROJ_NETWORK": "OFF",
            # QGIS takes its Python from the first on the path.
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        }

    def add_plugin(self, name, source):
        """Another plugin with a Processing provider, from the text of its ``__init__.py``."""
        (folder := self.plugins / name).mkdir()
        about = f"name={name}\nversion=1\nqgisMinimumVersion=3.0\nhasProcessingProvider=yes"
        (folder / "metadata.txt").write_text(f"[general]\n{about}\n")
        (folder / "__init__.py").write_text(source)
        with (self.folder / "QGIS/QGIS3.ini").open("a") as settings:
            settings.write(f"{name}=true\n")
        return folder

    @property
    def environment(self):
        """With no PYTHONPATH, so that away from the checkout only the ZIP can be used."""
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        # conda's QGIS finds its own bindings only through that variable.
        paths = os.environ.get("QGIS_PYTHONPATH")
        return inherited | self.settings | ({"PYTHONPATH": paths} if paths else {})

    def server(self):
        """One qgis_process that runs any number of algorithms. Ask with ``as_typed`` values."""
        here = Path(__file__).parent
        folder = self.add_plugin("repeater", (here / "repeater.py").read_text())
        shutil.copy(here / "serving.py", folder)
        command = [QGIS_PROCESS, "run", "repeater:serve"]
        return Server(command, self.environment, cwd=self.folder, stdout=subprocess.DEVNULL)

    def window(self, module, *paths, seconds=600):
        """What the module's ``session`` returns when it is run in QGIS's window."""
        script, answers = self.folder / "session.py", self.folder / "answers"
        script.write_text(
            f"import sys\nsys.path += {[str(path) for path in (ROOT, *paths)]}\n"
            "from tests_qgis.window import start\n"
            f"start(lambda: __import__('importlib').import_module({module!r}).session())\n"
        )
        with _virtual_screen() as display:
            self.settings |= {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb", "ANSWERS": str(answers)}
            done = self.run(QGIS, "--nologo", "--noversioncheck", "--code", script, seconds=seconds)
        assert answers.exists(), f"Exit {done.returncode}: {done.stdout}{done.stderr}"
        answer, failure = pickle.loads(answers.read_bytes())
        assert failure is None, failure
        return answer

    def run(self, *command, seconds=600):
        return subprocess.run(
            command,
            env=self.environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=seconds,
        )

    def qgis_process(self, algorithm, parameters, *options):
        arguments = [
            f"{name}={item}"
            for name, value in as_typed(parameters).items()
            for item in (value if isinstance(value, list) else [value])
        ]
        return self.run(QGIS_PROCESS, "run", algorithm, "--json", *options, "--", *arguments)

    def results(self, algorithm, parameters, *options):
        done = self.qgis_process(algorithm, parameters, *options)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)["results"]
