"""What the pages name exists: fields, commands, options, pages and headings."""

import re

import pytest
import typer

from docs import generate
from headworks_service.cli import PANELS, app
from testkit.manual import PAGES, ROOT, fenced, prose, text_of

HEADWORKS = typer.main.get_command(app)
# In a command's place, and not as the name of a user or a database. It ends at a pipe, comment or gloss.
CALL = re.compile(
    r"(?:^ *|\$\(|[|&] |bin/|exec (?:-T )?\w+ )headworks ((?:(?!  | [|#<>&] )[^)\n])+)", re.MULTILINE
)
OPTION = re.compile(r"(?<![\w-])--?[a-z][a-z-]*")


def spans(page):
    return [span.replace("\\|", "|") for span in re.findall(r"`([^`]+)`", prose(page))]


def options(command):
    return {"--help"} | {name for param in command.params for name in (*param.opts, *param.secondary_opts)}


def every_command(command=HEADWORKS):
    yield command
    for each in getattr(command, "commands", {}).values():
        yield from every_command(each)


def unknown_in(call, command=HEADWORKS):
    word, _, rest = call.partition(" ")
    if not hasattr(command, "commands") or not re.fullmatch(r"[a-z][a-z|-]*", word):
        return set(OPTION.findall(call)) - options(command)
    return {
        unknown
        for name in word.split("|")
        for unknown in (unknown_in(rest, command.commands[name]) if name in command.commands else [name])
    }


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_reference_matches_the_code():
    pages = generate.pages()
    assert sorted(pages) == sorted(file.name for file in generate.FOLDER.iterdir())
    stale = [name for name, text in pages.items() if text_of(f"docs/reference/{name}") != text]
    assert stale == [], "run python -m docs.generate"


def test_the_contents_lead_to_every_page():
    listed = {f"docs/{path}" for path in re.findall(r"\]\(([\w/-]+\.md)\)", prose("docs/README.md"))}
    assert listed == set(PAGES) - {"README.md", "CHANGELOG.md", "docs/README.md"}


def test_a_wrong_command_or_option_is_noticed():
    (call,) = CALL.findall("X=$(headworks study curve|kurve a.yaml --json --jsno | head -n 1)")
    assert unknown_in(call) == {"kurve", "--jsno"}


@pytest.mark.parametrize("page", PAGES)
def test_every_command_and_option_exists(page):
    code = [*spans(page), *(block.text.replace("\\\n", "") for block in fenced(page))]
    calls = [call for text in code for call in CALL.findall(text)]
    assert {call: unknown for call in calls if (unknown := unknown_in(call))} == {}
    alone = {found[0] for span in spans(page) if (found := OPTION.match(span))}
    assert alone - {name for command in every_command() for name in options(command)} == set()


def test_help_has_every_command_in_a_panel():
    assert sorted(HEADWORKS.commands) == sorted(name for names in PANELS.values() for name in names)


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = (ROOT / page).parent / path if path else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []
