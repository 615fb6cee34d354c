"""The examples in the README and the docs run, and their links lead somewhere."""

import doctest
import re
import shlex
import shutil

import pytest

import geodispersion as gd
from scripts import write_bibliography
from tests.cli.running import run
from tests.samples import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


@pages_with("pycon")
@pytest.mark.usefixtures("clone")
def test_python_examples(page):
    text = "\n".join(blocks(page, "pycon"))
    if "import dask" in text:
        pytest.importorskip("dask_geopandas")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        examples
    )
    assert attempted > failed == 0


@pages_with("sh")
@pytest.mark.usefixtures("clone")
def test_commands(page):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        outcome = run(*arguments)
        assert (program, outcome.exit_code) == ("geodispersion", 0), outcome.stderr


def test_links():
    for page in PAGES:
        assert not blocks(page, "python"), "Write examples as pycon, so that they are run."
        for path, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_every_public_name_loads_and_is_in_the_docs():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    for name in gd.__all__:
        assert getattr(gd, name).__doc__
        assert name in text


def test_the_bibliography_is_up_to_date():
    found = write_bibliography.PAGE.read_text("utf-8")
    assert found == write_bibliography.page(), "Run scripts/write_bibliography.py."
