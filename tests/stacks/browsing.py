"""Steps that browser tests share."""


def sign_in(page, stack, path, token=None):
    page.goto(stack.address + path)
    page.get_by_label("Token").fill(token or stack.api.token)
    page.get_by_role("button", name="Sign in").click()


def plotted(page, graph):
    """The traces that a graph is showing."""
    page.wait_for_selector(f"#{graph} .main-svg .trace, #{graph} .main-svg .hm", state="attached")
    return page.eval_on_selector(f"#{graph} .js-plotly-plot", "plot => plot.data")
