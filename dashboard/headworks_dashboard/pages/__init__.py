"""The pages. Each module has a `PATH`, a `TITLE`, `render(system, address)` and `register(app)`."""

from headworks_dashboard.pages import plan, review

PAGES = {page.PATH: page for page in (plan, review)}
