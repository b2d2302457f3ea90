"""Takes the manual's pictures from the sample, in a real Airflow. Run the demo first."""

from pathlib import Path

from comention import open_home
from comention.cli.launcher import airflow
from comention.home import Home
from comention.sample import crisis
from tests.support.browser import browser_page, log_in, open_explorer
from tests.support.servers import free_port

PICTURES = Path(__file__).resolve().parents[1] / "docs" / "pictures"


def main() -> None:
    home, port = Home.default().demo, free_port()
    if not (reports := sorted(home.reports.glob("????-??/index.html"))):
        raise SystemExit("There is no report of the sample. Run `comention demo` first.")
    with (
        airflow.reserve(home, port),
        airflow.running(home, port) as instance,
        browser_page() as page,
    ):
        log_in(page, instance)
        open_explorer(page).locator("#world").wait_for()
        page.mouse.move(640, 0)
        page.screenshot(path=PICTURES / "explorer.png")
        page.set_viewport_size({"width": 1080, "height": 760})
        page.goto(reports[-1].as_uri())
        page.screenshot(path=PICTURES / "report.png")
        page.set_viewport_size({"width": 1080, "height": 900})
        page.set_content(open_home(home.root).brief(crisis.COUNTRY).as_html())
        page.screenshot(path=PICTURES / "brief.png")


if __name__ == "__main__":
    main()
