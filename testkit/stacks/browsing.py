"""Steps that browser tests share."""

import json
import shutil

DRAWN = "[...document.querySelectorAll('.dash-graph')].every(graph => graph.querySelector('.main-svg'))"


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def sign_in(page, stack, path, token=None):
    page.goto(stack.address + path)
    page.get_by_label("Token").fill(token or stack.api.token)
    page.get_by_role("button", name="Use the token instead").click()


def holds(page, script):
    """Playwright's own wait needs `eval`, which the pages' security policy forbids."""
    from testkit.stacks.up import eventually

    return eventually(lambda: page.evaluate(script), script)


def plotted(page, graph, once="true"):
    """The traces that a graph is showing, `once` that holds of `data`."""
    traces = f"""() => {{
        const plot = document.querySelector("#{graph} .js-plotly-plot"), data = plot?.data;
        return plot?.querySelector(".main-svg :is(.trace, .hm)") && data && {once} && JSON.stringify(data);
    }}"""
    return json.loads(holds(page, traces))


def visit(page, title):
    page.get_by_role("navigation").get_by_role("link", name=title, exact=True).click()
    page.locator(f'#page > [data-page="{title}"]').wait_for(state="attached")


def choose(page, label, option):
    page.get_by_role("combobox", name=label, exact=True).click()
    page.get_by_role("option", name=option, exact=True).click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def attach(page, button, name, content):
    with page.expect_file_chooser() as chooser:
        press(page, button)
    data = content.encode() if isinstance(content, str) else content
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})
    page.get_by_role("button", name=name, exact=True).wait_for()


def downloaded(page, button, within="body"):
    with page.expect_download() as download:
        press(page.locator(within), button)
    return download.value.path().read_bytes()


def cells(page, table, row=0):
    return page.locator(f"#{table} tbody tr").nth(row).locator("td")


def serious_violations(page):
    """Of the rules of accessibility that axe checks."""
    from axe_playwright_python.sync_playwright import Axe

    # A grid draws its frame first, and its cells a moment later.
    holds(
        page,
        """() => [...document.querySelectorAll('.ag-root')].every(grid => !grid.offsetWidth
            || ['.ag-header-viewport .ag-header-cell', '.ag-center-cols-viewport .ag-cell']
                .every(part => grid.querySelector(part)))""",
    )
    found = Axe().run(page).response["violations"]
    return [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")]


def paste(page, text):
    """Into what has the keyboard."""
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("ControlOrMeta+V")
