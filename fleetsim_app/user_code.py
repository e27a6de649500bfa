"""A user's Python file and the files beside it that it imports, carried as text."""

import ast
import builtins
import sys
import uuid
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any


def prints_aside() -> AbstractContextManager[object]:
    """What a user's code prints goes to standard error, and so stays out of `--json`."""
    return redirect_stdout(sys.stderr)


def read_sources(path: Path) -> dict[str, bytes]:
    """The text of the file and of each neighbour that it needs, by module name, its own first."""
    sources = {path.stem: path.read_bytes()}
    unread = [path.stem]
    while unread:
        for name in _imported_names(sources[unread.pop()]):
            neighbour = path.with_name(f"{name}.py")
            if name not in sources and neighbour.is_file() and not _is_library(name):
                sources[name] = neighbour.read_bytes()
                unread.append(name)
    return sources


def run_sources(file: str, sources: Mapping[str, bytes]) -> ModuleType:
    """Run the file afresh. Its neighbours are its own copies, whatever ran here before it.

    `file` is its path where it was read, which may have been on another operating system.
    """
    own = next(iter(sources))
    modules: dict[str, ModuleType] = {}

    def load(name: str) -> ModuleType:
        if name not in modules:
            module = modules[name] = ModuleType(f"user_{name}_{uuid.uuid4().hex}")
            module.__file__ = f"{file.removesuffix(f'{own}.py')}{name}.py"
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": import_name}
            # Dataclasses look their module up while they are being defined.
            sys.modules[module.__name__] = module
            try:
                exec(compile(sources[name], module.__file__, "exec"), vars(module))
            finally:
                del sys.modules[module.__name__]
        return modules[name]

    def import_name(name: str, *context: Any, **more: Any) -> ModuleType:
        if name in sources and not _is_library(name):
            return load(name)
        return builtins.__import__(name, *context, **more)

    # As for a script, a package beside the file can be imported wherever that folder is seen.
    if (folder := str(Path(file).resolve().parent)) not in sys.path:
        sys.path.append(folder)
    return load(own)


def _imported_names(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        # Running the file reports this, with its line.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if "." not in alias.name)
        elif isinstance(node, ast.ImportFrom) and node.module and "." not in node.module:
            yield node.module


def _is_library(name: str) -> bool:
    """A user's `policies.py` or `random.py` must not hide the package of that name."""
    if name in sys.stdlib_module_names:
        return True
    spec = find_spec(name)
    return spec is not None and spec.origin is not None and bool(spec.submodule_search_locations)
