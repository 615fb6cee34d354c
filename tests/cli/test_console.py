import html
import io
import os
import shlex
import subprocess
import sys

import pytest

import geodispersion as gd
from geodispersion.cli.brief import brief
from geodispersion.cli.console import keep_meaning_in_any_code_page
from geodispersion.spelling import option, spelled_by
from geodispersion.threads import side_by_side
from tests.cli.running import refusal, run
from tests.samples import CLASSIC, NESTS, ROOT


@pytest.mark.parametrize(
    ("encoding", "text", "shown"),
    [
        ("cp1252", "p ≤ 0.05, 3 km², σ = −2", "p <= 0.05, 3 km², sigma = -2"),
        ("ascii", "5 ± 2 per km², K₁", "5 +/- 2 per km^2, K1"),
        ("cp1252", "松 and 杉 and Φθι", r"\u677e and \u6749 and \u03a6\u03b8\u03b9"),
        ("utf-8", "p ≤ 0.05, 松", "p ≤ 0.05, 松"),
    ],
)
def test_signs_that_a_code_page_lacks_are_spelled_out(monkeypatch, encoding, text, shown):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    keep_meaning_in_any_code_page()
    for stream in (sys.stdout, sys.stderr):
        stream.write(text)
        assert stream.buffer.getvalue().decode(encoding) == shown


def test_a_hidden_pvalue_keeps_its_sign_in_a_windows_console():
    sheet = ROOT / "tests" / "cases" / "suppressed" / "hide_sig.csv"
    flags = ["--count", "cases", "--population", "pop", "--hide-below", "5"]
    printed = subprocess.check_output(
        [sys.executable, "-m", "geodispersion", "analyse", sheet, *flags],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        encoding="cp1252",
    )
    assert "p <= 0.05" in printed
    assert " ?" not in printed


def test_one_fault_is_worded_for_python_and_for_the_command():
    with pytest.raises(gd.InputError, match=r"^seed must be"):
        gd.nearest_neighbour_test(NESTS, seed=-1)
    assert refusal("neighbours", NESTS, "--seed", -1).startswith("Error: --seed must be")


def test_the_spelling_reaches_our_threads_and_falls_back_on_python():
    with spelled_by(lambda name, *_: "--order" if name == "order" else None):
        spelled = list(side_by_side(option, ["order", "executor"], 2, threads=2))
    assert spelled == ["--order", "executor= in Python"]
    assert option("order") == "order="


def test_a_whole_analysis_prints_its_answer_first_and_names_its_command(tmp_path):
    (points := tmp_path / "two words.csv").write_text((CLASSIC / "cells.csv").read_text() + "5,5\n")
    arguments = ["analyse", str(points), "--area", "0,0,1,1", "--simulations", "39"]
    printed = run(*arguments, "--out", tmp_path).stdout
    reading, answer = printed.split("\n\n")[:2]
    assert reading.startswith("Read as 42 points")
    assert answer.startswith("Regular.")
    assert "Warning: Left out 1 point of 43" in printed
    assert "Index of dispersion" not in printed
    assert "Index of dispersion" in run(*arguments, "--verbose").stdout
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    command = shlex.split(page.partition("<pre>")[2].partition("</pre>")[0])
    assert command == ["geodispersion", *arguments, "--out", str(tmp_path)]


def test_the_demo_is_told_in_under_200_words(gorilla_analysis):
    assert len(brief(gorilla_analysis, []).split()) < 200
