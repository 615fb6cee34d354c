"""A script or model made with a release keeps working, or the changelog says why not."""

import os
from pathlib import Path

from qgis.core import QgsProcessingParameterDefinition

from tests.released.pins import CHANGELOG, breaks, read_pins, write_pins
from tests_qgis.running import algorithms

PINS = Path(__file__).with_name("released.json")


def surface():
    entries = {}
    for algorithm in algorithms().values():
        entries[algorithm.id()] = {}
        own = {parameter.name: parameter for parameter in algorithm.inputs}
        for definition in algorithm.parameterDefinitions():
            facts = _parameter(definition, own.get(definition.name()))
            entries[f"{algorithm.id()} > {definition.name()}"] = facts
        for output in algorithm.outputDefinitions():
            entries[f"{algorithm.id()} gives {output.name()}"] = {"type": output.type()}
    return entries


def _parameter(definition, own):
    facts = {"type": definition.type(), "default": definition.defaultValue()}
    is_optional = definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
    is_optional = is_optional or (own and own.either and definition.checkValueIsAcceptable(None))
    if not is_optional and facts["default"] is None:
        facts = {"type": definition.type(), "required": True}
    if definition.type() == "enum":
        facts["options"] = list(own.options)
    if definition.type() == "field" and definition.allowMultiple():
        facts["several"] = True
    return facts


def test_ids_parameters_and_outputs():
    today = surface()
    assert breaks(read_pins(PINS), today, CHANGELOG) == []
    if os.environ.get("RECORD_RELEASE"):
        write_pins(PINS, today)


def test_a_new_choice_must_come_last():
    released = read_pins(PINS)
    name = "geodispersion:quadrats > ALTERNATIVE"
    options = released[name]["options"]
    for changed, count in (([*options, "new"], 0), (["new", *options], 1)):
        today = released | {name: released[name] | {"options": changed}}
        assert len(breaks(released, today, "")) == count
