"""Uses the report page as a person would. $PDGOV is the client; $PDGOV_SCREENSHOTS, a folder for pictures."""

import csv
import os
import random
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from browser import CHROMIUM, Browser

EXAMPLE = Path(__file__).resolve().parents[2] / "docs/examples/jobs.csv"
GUTTER, MARGIN, REJECTED_Y, LANES_TOP = 72, 8, 12, 68
DEDICATED, POOL = [242, 164, 68], [125, 180, 230]


class PageTest(unittest.TestCase):
    browser: Browser

    @classmethod
    def setUpClass(cls) -> None:
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.browser.faults.clear()

    def tearDown(self) -> None:
        if pictures := os.environ.get("PDGOV_SCREENSHOTS"):
            self.browser.screenshot(Path(pictures) / f"{self._testMethodName}.png")
        self.assertEqual(self.browser.faults, [])

    def show(self, jobs: Path | list[list[object]], cores: int, verb: str = "simulate") -> None:
        if isinstance(jobs, list):
            with open(self.folder / "jobs.csv", "w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([["id", "release", "deadline", "work", "value"], *jobs])
            jobs = self.folder / "jobs.csv"
        page = self.folder / "report.html"
        subprocess.run([os.environ["PDGOV"], verb, jobs, "--cores", str(cores), "--report", page],
                       check=True, stdout=subprocess.DEVNULL)
        self.browser.open(page)

    def point(self, share: float, y: float) -> tuple[float, float]:
        """A share of the way along the time axis, and `y` pixels down the chart."""
        box = self.browser.box("#chart")
        return box["x"] + GUTTER + share * (box["width"] - GUTTER - MARGIN), box["y"] + y

    def hover(self, share: float, y: float) -> str:
        self.browser.mouse("mouseMoved", *self.point(share, y))
        return "" if self.browser.evaluate("byId('tooltip').hidden") else self.browser.text("#tooltip")

    def heights(self, share: float, colour: list[int]) -> list[int]:
        """The length of each stretch of a colour, down one column of the chart."""
        x = round(self.point(share, 0)[0] - self.browser.box("#chart")["x"])
        data = self.browser.evaluate(f"[...byId('chart').getContext('2d').getImageData({x}, 0, 1, 600).data]")
        marks = "".join("#" if data[at:at + 3] == colour else " " for at in range(0, len(data), 4))
        return [len(stretch) for stretch in marks.split()]

    def shown_times(self) -> list[float]:
        return [float(time) for time in self.browser.text("#range").replace(" s", "").split(" to ")]

    def test_speed_is_height_and_hover_explains(self) -> None:
        self.show([["big", 0, 10, 8, ""], ["a", 0, 10, 2, ""], ["b", 0, 10, 2, ""], ["x", 5, 6, 3, 0.01]], 2)
        [dedicated], [pool] = self.heights(0.3, DEDICATED), self.heights(0.3, POOL)
        self.assertAlmostEqual(pool / dedicated, 0.5, delta=0.05)
        lanes = self.hover(0.3, LANES_TOP + 90) + self.hover(0.3, LANES_TOP + 200)
        self.assertRegex(lanes, r"big\naccepted\ncore \d, dedicated, speed 0.8\n")
        self.assertIn("pool, speed 0.4", lanes)
        self.assertRegex(self.hover(0.5, REJECTED_Y), "x\nrejected for value: needs speed 3; a value of 9 ")
        self.assertEqual(self.hover(0.9, REJECTED_Y), "")
        self.assertRegex(self.browser.text("#totals"), r"pd\s+5.76\s+48%\s+0.01\s+5.77\s[\s\S]*racing\s+12\s")

    def test_zoom_and_drag(self) -> None:
        self.show(EXAMPLE, 4)
        self.assertEqual(self.shown_times(), [0, 60])
        x, y = self.point(0.5, LANES_TOP + 50)
        self.browser.mouse("mouseWheel", x, y, deltaX=0, deltaY=-200)
        self.assertEqual([round(time) for time in self.shown_times()], [15, 45])
        self.browser.mouse("mousePressed", x, y, button="left", clickCount=1)
        for kind in ("mouseMoved", "mouseReleased"):
            self.browser.mouse(kind, self.point(0.6, 0)[0], y, button="left")
        self.assertEqual([round(time) for time in self.shown_times()], [12, 42])
        self.browser.call("Input.dispatchKeyEvent", type="keyDown", key="0")
        self.assertEqual(self.shown_times(), [0, 60])

    def test_compare_switches_policy(self) -> None:
        self.show(EXAMPLE, 4, "compare")
        picture = "byId('chart').toDataURL()"
        before = self.browser.evaluate(picture)
        self.browser.click("#policies button:last-child")
        self.assertNotEqual(self.browser.evaluate(picture), before)
        self.assertRegex(self.browser.text("#totals"), r"pd[\s\S]*offline[\s\S]*lower bound")

    def test_names_stay_text(self) -> None:
        names = ["</script><script>window.hit=1</script>", "<img src=x onerror=window.hit=1>", "<!--<script>",
                 "\"'\\ &amp; ${hit} @script@", "<!-- data -->", "__proto__", "日本語 👩"]
        self.show([[name, 2 * i, 2 * i + 2, 1, 0 if i == 2 else ""] for i, name in enumerate(names)], 1)
        self.assertEqual(self.browser.evaluate(
            "[...document.querySelectorAll('#jobs button')].map(each => each.textContent)"), names)
        self.assertIn(names[1], self.hover(1.5 / len(names), LANES_TOP + 90))
        self.assertEqual(self.browser.evaluate("[window.hit, document.images.length]"), [None, 0])

    def test_many_cores_come_in_pages(self) -> None:
        self.show([[f"j{number}", 0, 10, 5, ""] for number in range(40)], 40)
        self.browser.evaluate("(byId('cores').value = 32, byId('cores').dispatchEvent(new Event('input')))")
        self.assertIn("core 32,", self.hover(0.5, LANES_TOP + 10))

    def test_opens_on_the_busy_stretch(self) -> None:
        self.show([["soon", 0, 10, 5, ""], ["far", 1, 1000, 900, 0]], 1)
        self.assertEqual(self.shown_times(), [0, 11])
        self.browser.click("#zoom-all")
        self.assertEqual(self.shown_times(), [0, 1000])

    def test_no_jobs(self) -> None:
        self.show([], 2)
        self.assertIn("0 jobs", self.browser.text("#subtitle"))

    def test_a_hundred_thousand_jobs(self) -> None:
        draw = random.Random(1)
        jobs: list[list[object]] = []
        for number in range(100_000):
            release, work = number / 2, draw.uniform(0.1, 2)
            deadline = release + work * draw.uniform(1.5, 4)
            jobs.append([f"job{number}", release, deadline, work, draw.uniform(0, 2)])
        jobs[77_777][4] = ""
        self.show(jobs, 4)
        self.assertLess(self.browser.evaluate("document.querySelectorAll('*').length"), 1000)
        self.assertTrue(self.heights(0.99, DEDICATED) + self.heights(0.99, POOL))
        self.browser.click("#search")
        self.browser.call("Input.insertText", text="job77777")
        self.assertEqual(self.browser.text("#count"), "1 to 1 of 1")
        self.browser.click("#jobs button")
        start, end = self.shown_times()
        self.assertTrue(start < 77_777 / 2 < end < start + 20, (start, end))


if __name__ == "__main__":
    if not CHROMIUM:
        print("skipped: no chromium on PATH")
        sys.exit(77)
    unittest.main()
