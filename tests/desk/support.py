"""A desk in a process of its own, and a person's actions in one of its tabs."""

import json
import subprocess
import sys

import pytest

import tsptransform as tt


class RunningDesk:
    def __init__(self, root):
        pytest.importorskip("flask")
        self.root, self.port = root, 0

    def command(self):
        flags = ["--port", str(self.port), "--no-browser"]
        return [sys.executable, "-m", "tsptransform", "desk", str(self.root), *flags]

    def start(self):
        self.process = subprocess.Popen(self.command(), stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().split()[-1]
        self.port = int(self.address.rstrip("/").rpartition(":")[2])
        return self

    def kill(self, *_):
        self.process.kill()
        self.process.communicate()

    __enter__, __exit__ = start, kill

    def step(self):
        name = json.loads((self.root / "desk.json").read_text("utf-8"))["step"]
        return json.loads((self.root / name).read_text("utf-8"))

    def plan(self):
        return tt.read(self.root / self.step()["plan"] / "plan.json")

    def files(self):
        paths = (path for path in self.root.rglob("[!.]*") if path.is_file())
        return {path.relative_to(self.root).as_posix(): path.read_bytes() for path in paths}


class Tab:
    """Controls are found by the names that a person reads, and worked by the keyboard."""

    def __init__(self, page):
        self.page = page

    def control(self, name):
        found = self.page.get_by_role("button", name=name)
        return found.or_(self.page.get_by_role("link", name=name)).first

    def press(self, name, wait=True):
        if wait:
            self._settling(lambda: self.control(name).press("Enter"), self.control(name))
        else:
            self.control(name).press("Enter")

    def fill(self, **fields):
        for label, text in fields.items():
            self.page.get_by_label(label.replace("_", " "), exact=True).last.fill(str(text))

    def upload(self, field, **files):
        given = [
            {"name": name, "mimeType": "text/plain", "buffer": content}
            for name, text in files.items()
            for content in [text.encode() if isinstance(text, str) else text]
        ]
        box = self.page.locator(f"[type=file][name={field}]")
        self._settling(lambda: box.set_input_files(given), box)

    def drop(self, field, name, text):
        make = """([name, text]) => {
            const dragged = new DataTransfer();
            dragged.items.add(new File([text], name));
            return dragged;
        }"""
        event = {"dataTransfer": self.page.evaluate_handle(make, [name, text])}
        box = self.page.locator(f".drop:has([name={field}])")
        self._settling(lambda: box.dispatch_event("drop", event), box)

    def popup(self, name):
        with self.page.context.expect_page() as opened:
            self.control(name).press("Enter")
        opened.value.wait_for_load_state()
        return opened.value

    def settle(self):
        """Until the page has been replaced, or shows a new error."""
        self.page.wait_for_selector(
            "body:not(.busy) :is(#page:not([data-old]), #error:not([data-old]))", state="attached"
        )
        self.page.wait_for_load_state()

    def _settling(self, act, control):
        control.wait_for(state="attached")
        self.page.locator("#page, #error").evaluate_all("all => all.map(e => e.dataset.old = 1)")
        act()
        self.settle()

    @property
    def text(self):
        return " ".join(self.page.inner_text("main").split())

    def error_beside(self, name):
        """The error in the box of one field."""
        box = f":is(.fields, .drop, fieldset, td):has([name='{name}'][aria-invalid])"
        return " ".join(self.page.locator(f"{box} > #error").all_inner_texts())
