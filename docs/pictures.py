"""Remakes the dashboard's pictures from the demo: `python -m docs.pictures`."""

import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from testkit.stacks.browsing import DRAWN, attach, find_chromium, holds, sign_in, visit
from testkit.stacks.up import Stack

FOLDER = Path(__file__).with_suffix("")
SLIPS = "month,id,volume\n2026-11,vale-draw,310\n2026-11,castelton,840\n2026-11,bulk-main,-27\n"


def take(page: Page, name: str, height: int = 0, card: str = "") -> None:
    """The top of the page, or the card that holds `card`."""
    holds(page, DRAWN)
    page.wait_for_timeout(1000)  # for axes to find their margins
    file = FOLDER / f"{name}.png"
    if card:
        page.locator("#page > .mantine-Paper-root", has=page.locator(card)).screenshot(path=file)
    else:
        page.screenshot(path=file, full_page=True, clip={"x": 0, "y": 0, "width": 1280, "height": height})


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as data,
        Stack(Path(data), "--demo") as stack,
        sync_playwright() as tool,
    ):
        # Grey edges on letters make smaller files than coloured ones.
        options = ["--no-proxy-server", "--disable-lcd-text"]
        browser = tool.chromium.launch(executable_path=find_chromium(), args=options)
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        sign_in(
            page, stack, "/", stack.command("token", "create", "operations", "--role=planner").stdout.strip()
        )
        page.wait_for_selector("#cost-by-month")
        page.locator("#menu .waiting", has_text="to run").wait_for(state="detached", timeout=600_000)
        take(page, "overview", height=1165)
        visit(page, "Review")
        take(page, "review", card="#difference")
        visit(page, "Monthly plan")
        take(page, "network", card="#network")
        visit(page, "Drought risk")
        take(page, "risk", height=885)
        visit(page, "Edit")
        page.locator('#canvas [data-id="high-tarn"] path').click()
        page.get_by_label("Initial", exact=True).wait_for()
        take(page, "edit", height=1000)
        visit(page, "Data")
        attach(page, "Choose a file", "november.csv", SLIPS)
        take(page, "data", card="#preview td")


if __name__ == "__main__":
    main()
