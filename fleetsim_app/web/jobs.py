"""Tasks that are under way. They belong to the server, so they go on when a tab is closed."""

import secrets
import shutil
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fleetsim import Update
from fleetsim_app.output import RUN_FILE
from fleetsim_app.web.worker import Task, Worker
from fleetsim_app.web.workspace import Workspace

_FIRST_STAGE = "Starting"
_KEPT = "Your settings and earlier runs are as they were"
_CANCELLED = {"cancelled": f"Cancelled. {_KEPT}."}
_KILLED = {
    "problem": f"The job was stopped from outside, perhaps for want of memory. {_KEPT}; try again."
}
_UNFINISHED = {"problem": f"fleetsim was closed before this finished. {_KEPT}; try again."}


@dataclass(eq=False)
class Job:
    """A task about the folder `subject`. Its outcome is remembered there, under its `kind`.

    `out` is the new folder that it fills, and `noted` is remembered of that. The user goes `onward`
    if it succeeds, or else `back`.
    """

    title: str
    subject: Path
    kind: str
    task: Task
    back: str
    onward: str | None = None
    out: Path | None = None
    noted: dict[str, Any] = field(default_factory=dict)
    key: str = field(default_factory=lambda: secrets.token_hex(8))
    started: float = field(default_factory=time.monotonic)
    stages: list[str] = field(default_factory=lambda: [_FIRST_STAGE])
    update: Update = field(default_factory=lambda: Update(_FIRST_STAGE))
    notes: list[str] = field(default_factory=list)
    ended: threading.Event = field(default_factory=threading.Event)
    succeeded: bool = False

    @property
    def next_page(self) -> str:
        return self.onward if self.succeeded and self.onward else self.back

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def advance(self, update: Update) -> None:
        self.update = update
        if update.stage != self.stages[-1]:
            self.stages.append(update.stage)


class Jobs:
    """Every job since the server started, and the processes that run them."""

    def __init__(self, workspace: Workspace, scratch: Path) -> None:
        self._workspace, self._scratch = workspace, scratch
        self._jobs: dict[str, Job] = {}
        self._busy: dict[Job, Worker] = {}
        self._idle: Worker | None = self._new_worker()
        self._lock = threading.Lock()

    def find(self, key: str) -> Job | None:
        return self._jobs.get(key)

    def running(self, subject: Path | None = None, *kinds: str) -> list[Job]:
        """Those that have not ended: all of them, or those of some `kinds` about one subject."""
        jobs = [job for job in list(self._jobs.values()) if not job.ended.is_set()]
        return [j for j in jobs if subject is None or (j.subject == subject and j.kind in kinds)]

    def start(self, job: Job) -> None:
        """Begin a job, in place of any of its kind about the same subject."""
        for earlier in self.running(job.subject, job.kind):
            self.cancel(earlier)
        self._workspace.remember(job.subject, **{job.kind: _UNFINISHED})
        with self._lock:
            worker = self._idle if self._idle and self._idle.is_alive else self._new_worker()
            self._idle, self._busy[job], self._jobs[job.key] = None, worker, job
        threading.Thread(target=self._follow, args=(job, worker), daemon=True).start()

    def cancel(self, job: Job) -> None:
        with self._lock:
            worker = self._busy.pop(job, None)
        if worker:
            worker.kill()
        job.ended.wait()
        with self._lock:
            self._idle = self._idle or self._new_worker()

    def close(self) -> None:
        """Stop every job and process."""
        jobs = self.running()
        with self._lock:
            workers, self._busy = [*self._busy.values(), self._idle], {}
        for worker in filter(None, workers):
            worker.kill()
        for job in jobs:
            job.ended.wait()

    def _new_worker(self) -> Worker:
        return Worker(self._workspace.root, self._scratch)

    def _follow(self, job: Job, worker: Worker) -> None:
        outcome: dict[str, Any] | None = None
        try:
            for kind, content in worker.run(job.task):
                if kind == "progress":
                    job.advance(content)
                elif kind == "note":
                    job.note(content)
                else:
                    outcome = content
            was_cancelled = self._release(job, worker)
            self._settle(job, outcome or (_CANCELLED if was_cancelled else _KILLED))
        finally:
            job.ended.set()

    def _release(self, job: Job, worker: Worker) -> bool:
        """Keep the process for the next job, if none is waiting. True if the job was cancelled."""
        with self._lock:
            if self._busy.pop(job, None) is None:
                return True
            if self._idle is None:
                self._idle = worker
                return False
        worker.kill()
        return False

    def _settle(self, job: Job, outcome: dict[str, Any]) -> None:
        job.succeeded = "result" in outcome
        if job.out and (job.out / RUN_FILE).exists():
            self._workspace.remember(job.out, **job.noted)
        elif job.out:
            shutil.rmtree(job.out, ignore_errors=True)
        self._workspace.remember(job.subject, **{job.kind: outcome})
