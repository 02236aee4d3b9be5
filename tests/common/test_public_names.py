"""The public functions and classes document themselves, and ship with their types."""

import inspect
import re
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from pydantic import BaseModel

import headworks

PUBLIC = {name: getattr(headworks, name) for name in headworks.__all__}
CALLABLES = [name for name, found in PUBLIC.items() if inspect.isfunction(found) or inspect.isclass(found)]


@pytest.mark.parametrize("name", CALLABLES)
def test_a_public_name_documents_its_parameters_result_and_errors(name):
    found = PUBLIC[name]
    assert found.__doc__
    text = inspect.cleandoc(found.__doc__)
    if inspect.isfunction(found):
        assert "\nReturns:\n" in text and "\nRaises:\n" in text
    elif issubclass(found, BaseModel) or "__init__" not in vars(found):
        return  # Fields are documented where they are declared.
    arguments = text.partition("\nArgs:\n")[2].partition("\n\n")[0]
    assert re.findall(r"^    (\w+): ", arguments, re.MULTILINE) == list(inspect.signature(found).parameters)


def test_the_wheel_holds_the_type_marker_and_every_stub(tmp_path):
    checkout = Path(__file__).parents[2]
    (wheel,) = WheelBuilder(str(checkout)).build(directory=str(tmp_path), versions=["standard"])
    stubs = {path.relative_to(checkout / "core").as_posix() for path in (checkout / "core").rglob("*.pyi")}
    with zipfile.ZipFile(wheel) as archive:
        assert {"headworks/py.typed", "headworks/__init__.pyi", *stubs} <= set(archive.namelist())
