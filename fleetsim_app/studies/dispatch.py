"""Hands a study's missing work to an executor, and saves each answer as it comes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress
from dataclasses import asdict, is_dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from fleetsim import Prices, Progress, Update
from fleetsim.processes import WORKER_LOST
from fleetsim_app.executors.choice import is_worker_lost
from fleetsim_app.studies.plan import Cell
from fleetsim_app.studies.store import CELLS, Store, prices_file
from fleetsim_app.studies.tasks import PriceSearch, Record, attempt, failure


def missing_cells(cells: Sequence[Cell], store: Store) -> list[Cell]:
    """The cells that are not saved, or that failed; of those with equal inputs, one."""
    distinct = {cell.trial.key: cell for cell in reversed(cells)}
    saved = ((cell, store.read(CELLS, key)) for key, cell in reversed(distinct.items()))
    return [cell for cell, record in saved if record is None or "error" in record]


class Dispatcher:
    """Only this process writes, so workers need no disk, and a lost one leaves nothing behind."""

    def __init__(self, store: Store, executor: Executor, threads: int, progress: Progress) -> None:
        self.store, self.executor, self.threads, self.progress = store, executor, threads, progress
        self.running: dict[Future[Record], Callable[[Record], None]] = {}
        self.finished: SimpleQueue[Future[Record]] = SimpleQueue()
        self.saved = self.failed = 0

    def run(self, cells: Sequence[Cell]) -> None:
        try:
            self._start(cells)
            while self.running:
                note = f"{self.saved:,} of {len(cells):,} cells"
                note += f", {self.failed:,} failed" if self.failed else ""
                self.progress(Update("Running the study", self.saved, len(cells), note))
                # On Windows a wait without a timeout is deaf to Ctrl-C.
                with suppress(Empty):
                    future = self.finished.get(timeout=1)
                    self.running.pop(future)(_record_of(future))
        finally:
            for future in self.running:
                future.cancel()

    def _start(self, cells: Sequence[Cell]) -> None:
        """Searches go first: they take longest, and other cells wait for them."""
        waiting: dict[str, list[Cell]] = defaultdict(list)
        searches: dict[str, PriceSearch] = {}
        for cell in cells:
            if isinstance(cell.prices, PriceSearch):
                searches.setdefault(cell.prices.key, cell.prices)
                waiting[cell.prices.key].append(cell)
        for key, search in searches.items():
            if (saved := self.store.read_search(key, search.scenario)) is not None:
                self._try_prices(search, waiting[key], saved)
            else:
                self._submit(partial(self._save_search, search, waiting[key]), search.run)
        for cell in cells:
            if isinstance(cell.prices, Prices):
                self._submit(partial(self._save_cell, cell, {}), cell.trial.run, cell.prices)

    def _submit(
        self, then: Callable[[Record], None], work: Callable[..., Record], *arguments: object
    ) -> None:
        future = self.executor.submit(attempt, work, *arguments, self.threads)
        self.running[future] = then
        future.add_done_callback(self.finished.put)

    def _save_search(self, search: PriceSearch, cells: Sequence[Cell], record: Record) -> None:
        settings = {name: value for name, value in cells[0].labels.items() if name != "policy"}
        described = {"settings": settings | _method_of(search), **record}
        self.store.write_search(search.key, search.scenario, described)
        self._try_prices(search, cells, record)

    def _try_prices(self, search: PriceSearch, cells: Sequence[Cell], found: Record) -> None:
        for cell in cells:
            if "error" in found:
                failed = {"versions": found.get("versions"), "error": found["error"]}
                self._save_cell(cell, _method_of(search), failed)
            else:
                outcome = {"status": found["status"], "bound": found["bound"]}
                details = _method_of(search) | outcome | {"file": prices_file(search.key)}
                save = partial(self._save_cell, cell, details)
                self._submit(save, cell.trial.run, found["prices"])

    def _save_cell(self, cell: Cell, search: Record, record: Record) -> None:
        settings = cell.labels | {"replications": cell.trial.replications}
        self.store.write(CELLS, cell.trial.key, {"settings": settings, "search": search, **record})
        self.saved += 1
        self.failed += "error" in record


def _method_of(search: PriceSearch) -> Record:
    chosen: Any = search.settings
    settings = asdict(chosen) if is_dataclass(type(chosen)) else {}
    return {"method": search.method, "vary": search.vary, "method_settings": settings}


def _record_of(future: Future[Record]) -> Record:
    """A task that killed its worker has failed. One that was cancelled ends the study."""
    try:
        return future.result()
    except CancelledError:
        raise
    except Exception as error:
        return {"error": WORKER_LOST} if is_worker_lost(error) else failure(error)
