"""What programs are written against, besides the API: commands, settings, and the library's names."""

import inspect

import typer.main
from pydantic import BaseModel

import headworks
from headworks_service.cli import app
from headworks_service.settings import Settings


def surface():
    """Each command's and callable's parameters: those taken by position, and whether each is required."""
    callables = {}
    for name in headworks.__all__:
        found = getattr(headworks, name)
        if inspect.isclass(found) and issubclass(found, BaseModel):
            callables[name] = {
                "in order": [],
                "required": {k: f.is_required() for k, f in found.model_fields.items()},
            }
        elif inspect.isclass(found):
            methods = {key: value for key, value in vars(found).items() if key == "__init__" or key[0] != "_"}
            callables[name] = _signature(lambda: None)
            callables |= {
                f"{name}.{key}": _signature(getattr(value, "fget", None) or getattr(found, key))
                for key, value in methods.items()
                if inspect.isroutine(value) or isinstance(value, property)
            }
        else:  # The version and type aliases take no parameters, but must stay.
            callables[name] = _signature(found if inspect.isfunction(found) else lambda: None)
    callables["settings"] = {
        "in order": [],
        "required": {k: f.is_required() for k, f in Settings.model_fields.items()},
    }
    return callables | dict(_commands(typer.main.get_command(app), "headworks"))


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        "in order": [p.name for p in parameters if p.kind != p.KEYWORD_ONLY],
        "required": {p.name: p.default is p.empty for p in parameters},
    }


def _commands(command, path):
    shown = [parameter for parameter in command.params if not getattr(parameter, "hidden", False)]
    arguments = [parameter for parameter in shown if parameter.param_type_name == "argument"]
    # An argument's name is never typed, so only its place counts.
    places = [f"argument {place}" for place in range(1, len(arguments) + 1)]
    required = {place: argument.required for place, argument in zip(places, arguments, strict=True)}
    required |= {flag: option.required for option in shown if option not in arguments for flag in option.opts}
    yield path, {"in order": places, "required": required}
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{path} {name}")


def surface_breaks(old, new):
    for name, was in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        now = new[name]
        if now["in order"][: len(was["in order"])] != was["in order"]:
            yield f"{name}: the order has changed"
        yield from (f"{name}: {key} is gone" for key in was["required"].keys() - now["required"].keys())
        newly = (
            key for key, required in now["required"].items() if required and not was["required"].get(key)
        )
        yield from (f"{name}: {key} is newly required" for key in newly)
