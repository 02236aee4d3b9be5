"""The pages of the library's public names, and of its results."""

import inspect
import re
from collections.abc import Iterator
from typing import Any, get_args, get_type_hints

from pydantic import BaseModel
from typing_extensions import is_typeddict

import headworks
from docs.generate.markdown import one_line, table
from headworks.common.results import Result

LIBRARY = """# The library

These are all the public names of `import headworks`, apart from its [results](results.md).
[The Python guide](../guides/python.md) has examples."""

RESULTS = """# Results

A result has the same fields in JSON, in a workbook and in Python. Each has a `status` and `warnings`.
Volumes are in its `volume_unit`, money in its `currency` and marginal costs in its `marginal_unit`.
[Files](../guides/files.md#results) says how each format lays the tables out."""


def pages() -> dict[str, list[str]]:
    public = {name: getattr(headworks, name) for name in headworks.__all__ if name != "__version__"}
    functions = {name: each for name, each in public.items() if inspect.isfunction(each)}
    classes = {name: each for name, each in public.items() if inspect.isclass(each)}
    results = {
        name: each for name, each in classes.items() if issubclass(each, Result) or name == "Calibration"
    }
    others = {name: each for name, each in classes.items() if name not in results}
    return {
        "library.md": [
            LIBRARY,
            *(block for pair in (functions | others).items() for block in _described(*pair)),
        ],
        "results.md": [RESULTS, *(block for pair in results.items() for block in _result(*pair))],
    }


def _described(name: str, named: Any) -> Iterator[str]:
    yield f"## `{name}`"
    if inspect.isfunction(named):
        given = inspect.signature(named)
        bare = [each.replace(annotation=each.empty) for each in given.parameters.values()]
        yield f"`{name}{given.replace(parameters=bare, return_annotation=given.empty)}`"
    prose, *sections = re.split(r"^(\w+):\n", inspect.getdoc(named) or "", flags=re.MULTILINE)
    yield prose.strip()
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        items = re.findall(r"^    (\w+): (.*(?:\n        .*)*)", text, re.MULTILINE)
        heading = {"Args": "Argument", "Attributes": "Attribute"}.get(title, title)
        yield (
            table([heading, ""], ([f"`{key}`", words] for key, words in items))
            or f"{title}: {one_line(text)}"
        )


def _result(name: str, model: type[BaseModel]) -> Iterator[str]:
    yield from (f"## `{name}`", one_line(model.__doc__))
    rows = {key: _row_type(field.annotation) for key, field in model.model_fields.items()}
    single = {key: field.description for key, field in model.model_fields.items() if not rows[key]}
    yield f"Fields: {_listed(key for key, words in single.items() if not words)}."
    yield table(["Field", "Meaning"], ([f"`{key}`", words] for key, words in single.items() if words))
    yield table(
        ["Table", "Columns", "Meaning"],
        (
            [
                f"`{key}`",
                _listed(get_type_hints(row)),
                model.model_fields[key].description or row.__doc__ or "",
            ]
            for key, row in rows.items()
            if row
        ),
    )


def _row_type(hint: Any) -> Any:
    return next(filter(is_typeddict, get_args(hint)), None)


def _listed(names: Any) -> str:
    return ", ".join(f"`{name}`" for name in names)
