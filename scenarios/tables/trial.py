"""Open a workbook in a process of its own first.

On a damaged XLS or ODS file the reader can allocate without end, or abort, and no Python handler
can catch that. This file is also the script that the other process runs.
"""

import io
import subprocess
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook

BASE_MEMORY, MEMORY_PER_BYTE = 2**29, 20
BASE_SECONDS, BYTES_PER_SECOND = 20, 10**6


def survives_opening(data: bytes, unpacked_size: int) -> bool:
    """Whether the reader ends, with a result or an exception, in the memory and time it should."""
    memory = BASE_MEMORY + MEMORY_PER_BYTE * unpacked_size
    # Without -P, the modules beside this one would hide the standard library's.
    command = [sys.executable, "-P", __file__, str(memory)]
    seconds = BASE_SECONDS + unpacked_size / BYTES_PER_SECOND
    try:
        trial = subprocess.run(command, input=data, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        return False
    return trial.returncode in (0, 1)


def _open_all(data: bytes, memory: int) -> None:
    # Not every system can limit memory; there the time limit stands alone.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for name in book.sheet_names:
        book.get_sheet_by_name(name)


if __name__ == "__main__":
    _open_all(sys.stdin.buffer.read(), int(sys.argv[1]))
