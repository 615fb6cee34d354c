"""Each tool's figures against the command's, on the same files.

A tool's least input is typed as a command, with each parameter as the flag of the same name.
"""

import json
from contextlib import closing

import pytest

from tests_qgis.harness import CASE_FILES, api_server, least_parameters
from tests_qgis.running import algorithms, run
from tests_qgis.test_cases import assert_same

COMMANDS = {
    "compare_patterns": "compare",
    "compare_surveys": "plan --compare",
    "health": "analyse",
    "kernel_density": "kernel",
    "lattice": "blocks --lattice square --spacing 3 --size 20x8",
    "quadrat_sizes": "fit",
    "relative_risk": "risk",
    "sample_points": "density --only samples",
    "satscan": "clusters",
    "sector_distances": "density --only distances",
    "survey_estimate": "plan",
    "twin_quadrats": "fit",
}
FLAGS = {"COVARIATES": "covariate", "FIRST": "count", "SECOND": "twin", "RULE": "bandwidth"}
ALSO_GIVEN = {
    "lattice": {"WIDTH": 20, "HEIGHT": 8},
    "plan": {"N": 25, "SIZE": 200},
    "regroup": {"GROUPS": "group"},
    "twin_quadrats": {"FREQUENCY": "pairs"},
}
SPELLED_ABOVE = ("WIDTH", "HEIGHT")


@pytest.fixture(scope="module")
def command():
    with closing(api_server()) as server:
        yield server


def words_for(tool, given):
    words = COMMANDS.get(tool.name(), tool.name().replace("_", "-")).split()
    for parameter in tool.inputs:
        if (value := given.get(parameter.name)) is None or parameter.name in SPELLED_ABOVE:
            continue
        flag = "--" + FLAGS.get(parameter.name, parameter.name.lower().replace("_", "-"))
        if hasattr(parameter, "options"):
            value = list(parameter.options)[value]
        for each in value if isinstance(value, list) else [value]:
            words += (
                [each] if parameter.name == "INPUT" else [flag] if each is True else [flag, each]
            )
    return list(map(str, words))


@pytest.mark.parametrize("name", CASE_FILES)
def test_a_tool_gives_the_figures_of_the_command(name, command, tmp_path):
    tool = algorithms()[name]
    given = least_parameters(tool) | ALSO_GIVEN.get(name, {})
    printed = command.ask("command", words_for(tool, given))
    run(name, given | {"JSON": tmp_path / "figures.json"})
    saved = json.loads((tmp_path / "figures.json").read_text("utf-8"))
    # A verdict may name an option, which each spells in its own way.
    assert_same(saved | {"verdict": ""}, printed | {"verdict": ""}, name)
