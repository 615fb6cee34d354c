"""The report: one HTML page that needs no other file."""

import base64
import hashlib
import re
from dataclasses import replace
from pathlib import Path

import jinja2

from ..inputs.crs.reprojection import parse_crs
from ..version import __version__
from .drawing import images_of
from .fonts import no_font_for
from .provenance import current_command
from .result import Result
from .sections import Section
from .views import sections_of, view_of

_PVALUE = re.compile(r"\bp [=<≤] |significant")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(result: Result) -> str:
    sections = sections_of(result)
    if result._reasons:
        sections = [replace(section, verdict="") for section in sections]
    findings = getattr(result, "findings", None) or {"": result.verdict}
    images = images_of([picture for section in sections for picture in section.pictures])
    undrawn = {letter for image in images.values() for letter in image.undrawn}
    opening = result._front()
    provenance = getattr(result, "_provenance", None)
    script = _TEMPLATES.get_template("report.js").render()
    return _TEMPLATES.get_template("report.html").render(
        title=result.title,
        front=opening,
        reading=result.reading,
        map=opening and view_of(result).main_map(result),
        inputs=provenance.inputs if provenance else {},
        command=current_command() or (provenance and provenance.call),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        findings=findings,
        images=images,
        sections=sorted(sections, key=lambda section: section.is_appendix),
        notes=[*result.notes, *([no_font_for(undrawn)] if undrawn else [])],
        has_tests=_has_tests(result),
        methods=methods_of(result, sections),
        references=references_of(sections),
        version=__version__,
    )


def methods_of(result: Result, sections: list[Section]) -> list[str]:
    """Paragraphs for a paper."""
    methods = dict.fromkeys(section.methods for section in sections if section.methods)
    return [*methods, _closing_methods(result)]


def references_of(sections: list[Section]) -> list[str]:
    return sorted({work for section in sections for work in section.references})


def _has_tests(result: Result) -> bool:
    return any(_PVALUE.search(text) for text in (result.verdict, *result.facts().values()))


def _closing_methods(result: Result) -> str:
    sentences = []
    if (crs := parse_crs(result.crs)) is not None:
        name = (
            crs.name
            if crs.to_authority(min_confidence=100) is None
            else f"{crs.name} ({result.crs})"
        )
        if str(result.crs).startswith("+proj=laea"):
            name = f"a Lambert azimuthal equal-area projection ({result.crs})"
        sentences.append(f"Lengths and areas were measured in {name}.")
    seed = "" if result.seed is None else f", with random seed {result.seed}"
    if _has_tests(result):
        sentences.append("Tests were judged at the 5% level.")
    sentences.append(f"All computations used geodispersion {__version__}{seed}.")
    return " ".join(sentences)
