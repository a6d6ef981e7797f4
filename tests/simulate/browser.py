"""Drives headless Chromium over its DevTools pipe, with the standard library alone."""

import base64
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--hide-scrollbars", "--remote-debugging-pipe"]


class Browser:
    """One tab. `faults` gathers its exceptions, logged errors and requests for anything but a file."""

    def __init__(self, width: int = 1200, height: int = 1000) -> None:
        assert CHROMIUM
        self.faults: list[str] = []
        self._profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        flags = [*FLAGS, f"--user-data-dir={self._profile.name}"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")
        # Chromium reads commands from descriptor 3 and replies on 4.
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh", CHROMIUM, *flags],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self._unread = b""
        self._calls = 0
        self._session: dict[str, str] = {}
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setDeviceMetricsOverride",
                  width=width, height=height, deviceScaleFactor=1, mobile=False)

    def close(self) -> None:
        self._session = {}
        self._send("Browser.close", {})
        self._process.communicate(timeout=60)
        self._profile.cleanup()

    def _send(self, method: str, params: dict[str, Any]) -> None:
        assert self._process.stdin
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()

    def _receive(self) -> Any:
        assert self._process.stdout
        while b"\0" not in self._unread:
            block = os.read(self._process.stdout.fileno(), 1 << 20)
            if not block:
                raise RuntimeError("Chromium has exited")
            self._unread += block
        text, self._unread = self._unread.split(b"\0", 1)
        message = json.loads(text)
        event, params = message.get("method"), message.get("params")
        if event == "Page.javascriptDialogOpening":
            raise RuntimeError("the page opened a dialog")
        if (event == "Runtime.exceptionThrown"
                or event == "Log.entryAdded" and params["entry"]["level"] == "error"
                or event == "Network.requestWillBeSent" and not params["request"]["url"].startswith("file:")):
            self.faults.append(text.decode())
        return message

    def call(self, method: str, **params: Any) -> Any:
        self._send(method, params)
        while (message := self._receive()).get("id") != self._calls:
            pass
        if "error" in message:
            raise RuntimeError(f"{method}: {message['error']}")
        return message["result"]

    def evaluate(self, script: str) -> Any:
        """The script's value, once the page has been painted."""
        painted = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
        reply = self.call("Runtime.evaluate", expression=f"{painted}.then(() => {script})",
                          awaitPromise=True, returnByValue=True)
        if "exceptionDetails" in reply:
            raise RuntimeError(reply["result"])
        return reply["result"].get("value")

    def text(self, selector: str) -> str:
        return str(self.evaluate(f"document.querySelector({json.dumps(selector)}).innerText"))

    def open(self, page: Path) -> None:
        self._send("Page.navigate", {"url": page.resolve().as_uri()})
        while self._receive().get("method") != "Page.loadEventFired":
            pass

    def mouse(self, kind: str, x: float, y: float, **params: Any) -> None:
        self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, **params)

    def box(self, selector: str) -> dict[str, float]:
        """Scrolls an element into view, and returns its x, y, width and height."""
        node = f"document.querySelector({json.dumps(selector)})"
        self.evaluate(f"{node}.scrollIntoView({{block: 'nearest'}})")
        return dict(self.evaluate(f"{node}.getBoundingClientRect().toJSON()"))

    def click(self, selector: str) -> None:
        box = self.box(selector)
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind in ("mousePressed", "mouseReleased"):
            self.mouse(kind, x, y, button="left", clickCount=1)

    def screenshot(self, file: Path) -> None:
        self.evaluate("null")
        file.write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))
