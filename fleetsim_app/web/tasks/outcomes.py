"""Running a task so that its progress, its notes and its errors reach the page."""

import io
import json
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

import typer

from fleetsim import FleetsimError, Update
from fleetsim_app import cli, console
from fleetsim_app.web.reading import question, shown_table
from fleetsim_app.web.worker import Task
from fleetsim_app.web.workspace import without_upload_folders
from scenarios import DoubtError


class _Notes(io.StringIO):
    """Stands in for standard error, and passes on each line."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        super().__init__()
        self._tell = tell

    def write(self, text: str) -> int:
        for line in filter(None, text.splitlines()):
            self._tell(without_upload_folders(line))
        return len(text)


def outcome_of(task: Task, send: Callable[[str, Any], None]) -> dict[str, Any]:
    """The task's "result", or its "problem" in the command's words, or a file's "questions"."""
    try:
        with (
            redirect_stderr(_Notes(lambda line: send("note", line))),
            console.progress_sent_to(lambda update: send("progress", update)),
        ):
            return {"result": json.loads(console.to_json(task()))}
    except DoubtError as error:
        table = shown_table(error.first_rows)
        questions = [question(doubt, table["headers"]) for doubt in error.doubts]
        asked = {"questions": questions, "table": table, "columns": dict(error.columns)}
        return asked | {"problem": without_upload_folders(str(error))}
    except typer.BadParameter as error:
        problem = error.format_message()
    except (FleetsimError, OSError) as error:
        problem = str(error)
    except Exception as error:
        traceback.print_exc()
        problem = f"fleetsim failed ({error!r}). Its terminal has the details."
    return {"problem": without_upload_folders(problem)}


def announce(stage: str) -> None:
    """Name a stage of work that tells nothing of its own progress."""
    with console.progress_display() as progress:
        progress(Update(stage))


def command(*words: object) -> dict[str, Any]:
    """Run `fleetsim` with these words, and give its JSON."""
    with redirect_stdout(io.StringIO()) as printed:
        cli.app([*map(str, words), "--json"], prog_name="fleetsim", standalone_mode=False)
    return dict(json.loads(printed.getvalue()))
