"""A real `fleetsim app` in a process of its own, and a plain client for it."""

import html
import http.client
import io
import json
import os
import re
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import psutil
import pytest
import xlsxwriter
from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart

PATIENCE_SECONDS = 600
# Were this name ever taken for markup, the browser would ask for the picture, and be refused.
YARD = "Yard <img src=x>"
LANES = [
    ("Dallas, TX", "Denver, CO", 795, 1.6),
    ("Denver, CO", "Dallas, TX", 795, 1.3),
    ("Dallas, TX", YARD, 452, 1.4),
    (YARD, "Dallas, TX", 452, 1.3),
]


@dataclass
class Answer:
    status: int
    headers: dict
    body: bytes
    path: str

    @property
    def text(self):
        return html.unescape(self.body.decode())


class App:
    def __init__(self, process, folder):
        self.process, self.folder = process, folder
        self.address = process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]

    def send(self, method, target, body=None, headers=None):
        """One request, exactly as given."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(method, target, body, headers or {})
            got = connection.getresponse()
            return Answer(got.status, dict(got.headers), got.read(), urlsplit(target).path)

    def signed(self, path):
        return f"{path}{'&' if '?' in path else '?'}token={self.token}"

    def get(self, path):
        return self._followed(self.send("GET", self.signed(path)))

    def post(self, path, fields=(), **files):
        """Send a form, with each file as its name and bytes, and follow where that leads."""
        form = MultiDict(fields)
        for field, (name, content) in files.items():
            form[field] = FileStorage(io.BytesIO(content), name.replace("\\", "\\\\"))
        boundary, body = encode_multipart(form)
        kind = {"Content-Type": f"multipart/form-data; boundary={boundary}"}
        return self._followed(self.send("POST", self.signed(path), body, kind))

    def status(self, job):
        return json.loads(self.get(f"{job}/status").body)

    def finish(self, answer):
        """The page that follows a job's progress, or the page itself if it is no such thing."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while answer.path.startswith("/jobs/"):
            assert time.monotonic() < deadline
            time.sleep(0.1)
            answer = self.get(answer.path)
        return answer

    def workers(self):
        children = psutil.Process(self.process.pid).children()
        alive = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
        return [child for child in alive if "spawn_main" in " ".join(child.cmdline())]

    def pause_worker(self):
        """Hold the waiting process still, so that its next job cannot end before it is seen."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not self.workers():
            assert time.monotonic() < deadline
            time.sleep(0.05)
        [worker] = self.workers()
        worker.suspend()
        return worker

    def step_until(self, worker, job, stage):
        """Let a paused job creep on, and leave it paused once it has reached a stage."""
        while not any(re.search(stage, each) for each in self.status(job)["stages"]):
            assert not self.status(job)["next"]
            worker.resume()
            time.sleep(0.03)
            worker.suspend()

    def _followed(self, answer):
        while answer.status == 303:
            answer = self.send("GET", answer.headers["Location"].partition("#")[0])
        return answer


@pytest.fixture(scope="session")
def start_app():
    """Starts a server in `home`, which is also where any temporary file would go."""

    @contextmanager
    def start(home):
        words = [sys.executable, "-m", "fleetsim_app", "app", "--no-browser", "--dir", "kept"]
        process = subprocess.Popen(
            words,
            cwd=home,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"TMPDIR": str(home)},
        )
        with process:
            try:
                yield App(process, Path(home, "kept"))
            finally:
                process.terminate()

    return start


@pytest.fixture(scope="session")
def loads():
    """Eight weeks of a small carrier: a day, both ends, the miles and the price of each load."""
    days = [date(2025, 3, 3) + timedelta(number) for number in range(56)]
    return [
        (day, origin, destination, miles, round(miles * rate) + 10 * (day.day % 5))
        for day in days
        for at, (origin, destination, miles, rate) in enumerate(LANES)
        if day.weekday() < 5 and (day.day + at) % 4
    ]


@pytest.fixture(scope="session")
def messy_workbook(tmp_path_factory, loads):
    """A cover sheet, titles, prices as text, a total, and two columns that could be the price."""
    path = tmp_path_factory.mktemp("export") / "March & April (final).xlsx"
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Cover").write(0, 0, "Prepared by dispatch")
        sheet = book.add_worksheet("Loads")
        sheet.merge_range(0, 0, 0, 5, "Loads hauled, spring 2025")
        sheet.write_row(2, 0, ["Ship date", "From", "To", "Miles", "Amount A", "Amount B"])
        for row, (day, origin, destination, miles, price) in enumerate(loads, 3):
            town = origin.upper() if row % 7 == 0 and origin != YARD else origin
            cells = [f"{day:%m/%d/%Y}", town, f" {destination}", miles, price + 200, f"${price:,}"]
            sheet.write_row(row, 0, cells)
        sheet.write_row(len(loads) + 4, 0, ["Total", "", "", sum(load[3] for load in loads)])
    return path
