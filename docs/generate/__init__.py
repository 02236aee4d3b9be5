"""The manual's reference, written from the code: `python -m docs.generate`."""

from pathlib import Path

from docs.generate import formats, library, service

FOLDER = Path(__file__).parents[1] / "reference"
NOTE = "This page is written from the code by `python -m docs.generate`."


def pages() -> dict[str, str]:
    """The text of each page, by its file's name."""
    blocks = formats.pages() | library.pages() | service.pages()
    return {name: "\n\n".join(filter(None, [*page, NOTE])) + "\n" for name, page in blocks.items()}
