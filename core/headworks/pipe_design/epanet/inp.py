"""An .inp file as the words on each line, and the same bytes again with some lines changed."""

import base64
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from headworks.pipe_design.schema import DesignProblem

MAX_WORDS = 40  # EPANET reads no more of a line.
_LINE = re.compile(rb"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_WORD = re.compile(r'"([^"]*)"|([^ \t\r\n]+)')  # EPANET splits at no other kind of space.
_PADDING = "\ufeff\x00\x1a"
# The engine gets no others. They hold no hydraulics, may have errors that do not matter, and can name files.
_HYDRAULIC = [
    "JUNCTIONS",
    "RESERVOIRS",
    "TANKS",
    "PIPES",
    "PUMPS",
    "VALVES",
    "DEMANDS",
    "STATUS",
    "PATTERNS",
    "CURVES",
    "CONTROLS",
    "RULES",
    "ENERGY",
    "EMITTERS",
    "LEAKAGE",
    "OPTIONS",
    "TIMES",
]
_NOT_HYDRAULIC = (
    "TITLE COORDINATES QUALITY REACTIONS SOURCES MIXING REPORT VERTICES LABELS BACKDROP TAGS ROUGHNESS"
)
SECTIONS = [*_HYDRAULIC, *_NOT_HYDRAULIC.split(), "END"]


@dataclass(frozen=True)
class Line:
    section: str
    number: int
    """From 1. A line that is added has the number of the one that it follows."""
    words: list[str]
    remark: str = ""

    @property
    def place(self) -> str:
        return f"line {self.number}, [{self.section}]"

    def word(self, at: int) -> str:
        return self.words[at] if at < len(self.words) else ""

    def says(self, *starts: str) -> bool:
        """EPANET knows a keyword by its first letters."""
        return all(self.word(at).upper().startswith(start) for at, start in enumerate(starts))

    @cached_property
    def for_engine(self) -> str:
        # The engine misreads what follows a quoted space.
        return " ".join(re.sub(r"[ \t]", "\x7f", word) or '""' for word in self.words[:MAX_WORDS])


@dataclass
class Changes:
    replaced: dict[int, Line] = field(default_factory=dict)
    """By line number."""
    added: dict[int, list[Line]] = field(default_factory=lambda: defaultdict(list))
    """By the number of the line that they follow."""

    def add(self, line: Line) -> None:
        self.added[line.number].append(line)


class InpFile:
    def __init__(self, data: bytes, encoding: str) -> None:
        """`encoding` names the byte order of UTF-16 and UTF-32, so that any mark is kept."""
        self._wide = encoding if encoding.startswith(("utf-16", "utf-32")) else None
        self.encoding = "utf-8" if self._wide else encoding
        self._raw: list[bytes] = _LINE.findall(data.decode(encoding).encode() if self._wide else data)
        self.headers: list[Line] = []
        self.lines: list[Line] = []
        self._sections: dict[str, list[Line]] = defaultdict(list)
        section = ""
        for number, raw in enumerate(self._raw, start=1):
            text = raw.decode(self.encoding).strip(_PADDING).partition(";")[0]
            words = [quoted or bare for quoted, bare in _WORD.findall(text)]
            if words and words[0].startswith("[") and (section != "TITLE" or words[0].endswith("]")):
                section = words[0][1:].partition("]")[0].upper()
                if section == "END":
                    break
                self.headers.append(Line(section, number, words))
            elif words:
                self.lines.append(Line(section, number, words))
                self._sections[section].append(self.lines[-1])
        self._hydraulic = [line for line in self.lines if _is_hydraulic(line)]

    @classmethod
    def of(cls, problem: DesignProblem) -> "InpFile":
        data = b"".join(base64.b64decode(part.base64) for part in problem.epanet_file)
        return cls(data, problem.epanet.encoding if problem.epanet else "utf-8")

    def __getitem__(self, section: str) -> list[Line]:
        return self._sections.get(section, [])

    def hydraulic_lines(self, changes: Changes | None = None) -> list[Line]:
        if not changes:
            return self._hydraulic
        lines = []
        for line in self._hydraulic:
            lines.append(changes.replaced.get(line.number, line))
            if line.number in changes.added:
                lines += changes.added[line.number]
        return lines

    def changed(self, changes: Changes) -> bytes:
        data = b"".join(self._changed_lines(changes))
        return data.decode().encode(self._wide) if self._wide else data

    def _changed_lines(self, changes: Changes) -> Iterator[bytes]:
        newline = self._raw[0][len(self._raw[0].rstrip(b"\r\n")) :] or b"\n"
        for number, raw in enumerate(self._raw, start=1):
            if line := changes.replaced.get(number):
                raw = _reworded(raw.decode(self.encoding), line.words).encode(self.encoding)
            added = changes.added.get(number, [])
            if added and not raw.endswith((b"\n", b"\r")):
                raw = raw.rstrip(b"\x00\x1a") + newline
            yield raw
            for line in added:
                text = " " + "\t".join(map(_quoted, line.words)) + (line.remark and f"\t;{line.remark}")
                yield text.encode(self.encoding) + newline


def node_lines(lines: list[Line]) -> list[Line]:
    """In the engine's order."""
    junctions = [line for line in lines if line.section == "JUNCTIONS"]
    return junctions + [line for line in lines if line.section in ("RESERVOIRS", "TANKS")]


def link_lines(lines: list[Line]) -> list[Line]:
    """In the engine's order."""
    return [line for line in lines if line.section in ("PIPES", "PUMPS", "VALVES")]


def _is_hydraulic(line: Line) -> bool:
    if line.section == "OPTIONS":
        return not any(map(line.says, ("HYDR", "MAP", "VERI", "QUAL")))
    return line.section in _HYDRAULIC


def _quoted(word: str) -> str:
    return f'"{word}"' if re.search(r"[ \t]", word) else word


def _reworded(text: str, words: list[str]) -> str:
    """With its spacing, its comment and its unchanged words as they were."""
    found = list(_WORD.finditer(text.rstrip(_PADDING).partition(";")[0]))
    end = found[-1].end()
    text = text[:end] + "".join(f" {_quoted(word)}" for word in words[len(found) :]) + text[end:]
    for old, word in reversed(list(zip(found, words, strict=False))):
        if word != (old[1] or old[2]):
            text = text[: old.start()] + _quoted(word) + text[old.end() :]
    return text
