"""How long the map takes to open and to answer, and each format to write, for large plans.

python benchmarks/map.py [--tasks 10000 100000] [--json-tasks 1120000]

The plans are pta's for the made-up city, with too few workers for about a tenth of the visits.
Each action in the browser is timed until the frame that shows its result has been drawn.
"""

import argparse
import shutil
import tempfile
import time
import tracemalloc
from pathlib import Path

from common import heading, row
from playwright.sync_api import sync_playwright

import crowdroute
from crowdroute.demo_city import city_problem

ENDINGS = (".json", ".html", ".xlsx", ".csv", ".geojson", ".gpx", ".png")
# The first frame draws. Reading a pixel back in the second waits until that is really done.
DRAWN = """async () => {
  for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame);
  document.querySelector("#map canvas").getContext("2d").getImageData(0, 0, 1, 1);
}"""


def plan_for(tasks):
    return crowdroute.solve(city_problem(tasks, tasks * 3 // 10), "pta")


def seconds(action, *arguments):
    started = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - started


def in_browser(browser, path):
    page = browser.new_context(offline=True, viewport={"width": 1400, "height": 900}).new_page()
    actions = {
        "open": lambda: page.goto(path.as_uri()),
        "zoom": lambda: page.evaluate("void map.zoomIn(1, {animate: false})"),
        "pan": lambda: page.evaluate("void map.panBy([150, 0], {animate: false})"),
        "click": lambda: page.mouse.click(800, 450),
        "search": lambda: page.fill("#search", "W123"),
        "pick": lambda: (page.keyboard.press("Enter"), page.wait_for_selector(".pin span")),
    }
    for name, action in actions.items():
        yield name, seconds(action) + seconds(page.evaluate, DRAWN)
    page.context.close()


def timings(tasks, browser, folder):
    plan = plan_for(tasks)
    writing = {f"write `{end}`": seconds(plan.save, Path(folder, f"plan{end}")) for end in ENDINGS}
    actions = dict(in_browser(browser, Path(folder, "plan.html")))
    return {
        "open the map": actions.pop("open"),
        "its slowest action: zoom, pan, click, search or pick": max(actions.values()),
        **writing,
    }


def print_largest_json(tasks, path):
    plan = plan_for(tasks)
    took = seconds(plan.save, path)
    tracemalloc.start()
    plan.save(path)
    extra = tracemalloc.get_traced_memory()[1]
    print(
        f"\nA JSON plan with {plan.summary.visits / 1e6:.1f} million visits is written in "
        f"{took:.1f} s, with {extra / 1e6:.1f} MB of memory beyond the plan itself."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tasks", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--json-tasks", type=int, default=1_120_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        columns = [timings(tasks, browser, folder) for tasks in options.tasks]
        browser.close()
        heading("seconds", *(f"{tasks:,} tasks" for tasks in options.tasks))
        for label in columns[0]:
            row(label, *(f"{column[label]:.2f}" for column in columns))
        print_largest_json(options.json_tasks, Path(folder, "plan.json"))


if __name__ == "__main__":
    main()
