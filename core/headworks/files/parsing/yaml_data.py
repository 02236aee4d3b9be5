"""YAML to plain data and back.

Every scalar but a null is read as text, so that ids such as `no`, `1e3` and `010` stay as they were typed.
The data is built from the parser's events: PyYAML's own loaders drop repeated keys, and its fast one
overflows the stack on deep nesting.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from headworks.common.errors import ErrorDetail, InputError
from headworks.files.parsing import limits

Path = tuple[str | int, ...]
TOO_DEEP = f"lists and mappings are nested more than {limits.NESTING} deep."

_NULLS = ("", "~", "null", "Null", "NULL")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


@dataclass(slots=True)
class Tree:
    data: Any
    line: int
    branches: "dict[str | int, Tree]" = field(default_factory=dict)
    size: int = 1
    height: int = 0

    def locate(self, path: Path) -> str:
        tree = self
        for step in path:
            if step not in tree.branches:
                break
            tree = tree.branches[step]
        return "" if tree is self else f"line {tree.line}"


class _Builder:
    def __init__(self, events: Iterator[Any], name: str) -> None:
        self.events, self.name = events, name
        self.anchors: dict[str, Tree] = {}
        self.aliased = 0
        self.errors: list[ErrorDetail] = []

    def rejection(self, line: int, cause: str) -> InputError:
        return InputError([*self.errors, ErrorDetail(self.name, f"line {line}", cause)])

    def build(self, event: Any, depth: int = 0) -> Tree:
        line = event.start_mark.line + 1
        if depth > limits.NESTING:
            raise self.rejection(line, TOO_DEEP)
        if isinstance(event, yaml.AliasEvent):
            return self.repeat(str(event.anchor), line, depth)
        if isinstance(event, yaml.ScalarEvent):
            tree = Tree(None if event.implicit[0] and event.value in _NULLS else event.value, line)
            tree.size += len(event.value) // 100  # A long text is as much work to repeat as many values.
        elif isinstance(event, yaml.SequenceStartEvent):
            entries = list(self.entries(depth))
            tree = Tree([entry.data for entry in entries], line, dict(enumerate(entries)))
        else:
            branches = self.pairs(depth)
            tree = Tree({key: branch.data for key, branch in branches.items()}, line, branches)
        for branch in tree.branches.values():
            tree.size += branch.size
            tree.height = max(tree.height, branch.height + 1)
        if event.anchor:
            self.anchors[event.anchor] = tree
        return tree

    def entries(self, depth: int) -> Iterator[Tree]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield self.build(event, depth + 1)

    def pairs(self, depth: int) -> dict[str | int, Tree]:
        own: dict[str | int, Tree] = {}
        merged: dict[str | int, Tree] = {}
        entries = self.entries(depth)
        for key, value in zip(entries, entries, strict=True):
            if not isinstance(key.data, str):
                raise self.rejection(key.line, "a key must be a word.")
            if key.data == "<<":
                for base in value.branches.values() if isinstance(value.data, list) else [value]:
                    if not isinstance(base.data, dict):
                        raise self.rejection(key.line, "`<<` needs a mapping to merge.")
                    merged = base.branches | merged
            elif key.data in own:
                cause = f'"{key.data}" is given twice: first on line {own[key.data].line}.'
                self.errors.append(ErrorDetail(self.name, f"line {key.line}", cause))
            else:
                value.line = key.line
                own[key.data] = value
        return merged | own

    def repeat(self, anchor: str, line: int, depth: int) -> Tree:
        if anchor not in self.anchors:
            raise self.rejection(line, f"*{anchor} repeats nothing: no &{anchor} ends before it.")
        tree = self.anchors[anchor]
        self.aliased += tree.size
        if self.aliased > limits.ALIASED_VALUES:
            raise self.rejection(line, f"aliases repeat more than {limits.ALIASED_VALUES:,} values.")
        if depth + tree.height > limits.NESTING:
            raise self.rejection(line, TOO_DEEP)
        return Tree(tree.data, line, tree.branches, tree.size, tree.height)


def parse_yaml(text: str, name: str) -> Tree:
    if limits.values_in(text) + text.count("\n") > limits.YAML_VALUES:
        cause = (
            f"this is over the limit of {limits.YAML_VALUES:,} values in YAML. Use JSON, which takes more."
        )
        raise InputError.at(name, "", cause)
    found: Tree | None = None
    try:
        builder = _Builder(yaml.parse(text, _LOADER), name)
        for event in builder.events:
            if isinstance(event, yaml.NodeEvent) and (tree := builder.build(event)).data is not None:
                if found:
                    raise builder.rejection(tree.line, "a second document starts here. Keep one to a file.")
                found = tree
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, name) from None
    if builder.errors:
        raise InputError(builder.errors)
    return found or Tree(None, 1)


def _syntax_error(error: yaml.YAMLError, text: str, name: str) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        control = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, control.start()) + 1 if control else 1
        return InputError.at(name, f"line {line}", "this is not valid YAML: it holds a control character.")
    mark, context = error.problem_mark, error.context_mark
    if "nesting depth" in str(error.problem):  # The parser looks ahead, and may meet its own limit first.
        return InputError.at(name, f"line {mark.line + 1}", TOO_DEEP)
    cause = f"this is not valid YAML: {error.problem}"
    if context and context.line != mark.line:
        cause += f", in what starts on line {context.line + 1}"
    if "\t" in "".join(text.split("\n")[mark.line : mark.line + 1])[: mark.column + 1]:
        cause += ". Indent with spaces, not tabs"
    return InputError.at(name, f"line {mark.line + 1}, column {mark.column + 1}", f"{cause}.")


def dump_yaml(data: dict[str, Any]) -> str:
    def dump(key: str, value: Any) -> str:
        inline = None if isinstance(value, list | dict) else False
        text: str = yaml.dump(
            {key: value},
            Dumper=_DUMPER,
            sort_keys=False,
            allow_unicode=True,
            default_flow_style=inline,
            width=110,
        )
        return text.removesuffix("...\n")

    return "".join(dump(key, value) for key, value in data.items())
