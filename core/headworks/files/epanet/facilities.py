"""What in an .inp file steady loadings cannot hold, so that the network must be run in EPANET."""

from collections.abc import Iterator

from headworks.pipe_design.epanet.inp import InpFile, Line


def facilities(file: InpFile) -> Iterator[tuple[Line, str]]:
    """Each with its line and its name."""
    for line in (*file["RESERVOIRS"], *file["TANKS"]):
        if len(line.words) > 3 and (len(line.words) < 6 or _is_set(line.word(5))):
            yield line, f'the tank "{line.words[0]}"'
        elif len(line.words) == 3 and _varies(file, line.word(2)):
            yield line, f'the head pattern of "{line.words[0]}"'
    for section, what in (("PUMPS", "pump"), ("VALVES", "valve")):
        yield from ((line, f'the {what} "{line.words[0]}"') for line in file[section])
    yield from ((line, f'the control "{" ".join(line.words)}"') for line in file["CONTROLS"])
    yield from ((line, f'the rule "{line.word(1)}"') for line in file["RULES"] if line.says("RULE"))
    for section, what in (("EMITTERS", "emitter at"), ("LEAKAGE", "leakage of")):
        for line in file[section]:
            if any(map(_is_set, line.words[1 : 2 if section == "EMITTERS" else 3])):
                yield line, f'the {what} "{line.words[0]}"'
    for line in file["OPTIONS"]:
        if line.says("DEMA", "MODEL", "PDA"):
            yield line, "pressure-driven demand"
    yield from _fittings(file)


def _fittings(file: InpFile) -> Iterator[tuple[Line, str]]:
    pipes = {line.words[0] for line in file["PIPES"]}
    for line in file["STATUS"]:
        if line.words[0] in pipes and line.words[-1].upper().startswith("CLOSED"):
            yield line, f'the closed pipe "{line.words[0]}"'
    for line in file["PIPES"]:
        for word in line.words[6:8]:
            if word.upper().startswith("CV"):
                yield line, f'the check valve in "{line.words[0]}"'
            elif word.upper().startswith("CLOSED"):
                yield line, f'the closed pipe "{line.words[0]}"'
            elif not word.upper().startswith("OPEN") and _is_set(word):
                yield line, f'the minor loss of "{line.words[0]}"'


def _is_set(word: str) -> bool:
    try:
        return float(word) != 0
    except ValueError:
        return True  # The engine will say what is wrong with it.


def _varies(file: InpFile, pattern: str) -> bool:
    return len({word for line in file["PATTERNS"] if line.words[0] == pattern for word in line.words[1:]}) > 1
