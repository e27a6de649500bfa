"""What a release offered is still there: each line of `public_surface.txt` is a promise."""

import ast
import inspect
import re
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pandas as pd
import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config
from typer.main import get_command

from fleetsim_app.cli import app

TESTS = Path(__file__).parent
LINES = [
    line
    for line in (TESTS / "public_surface.txt").read_text().splitlines()
    if line and not line.startswith("#")
]
CALLS = dict(re.fullmatch(r"(.+?)(\(.*)", line).groups() for line in LINES if line.endswith(")"))
LISTS = {
    subject: set(words.split())
    for subject, _, words in (line.partition(":") for line in LINES if not line.endswith(")"))
}
PACKAGES = [subject.removesuffix(" exports") for subject in LISTS if subject.endswith(" exports")]
# Each runs after those before it, and writes to a folder of its own name.
COMMANDS = {
    "generate": "--locations 3 --periods 2 --vehicles 5 --loads 5",
    "generate known-loads": "--locations 3 --periods 2",
    "generate history": "generate --days 14",
    "generate routing": "--nodes 3",
    "generate tolls": "--rows 3 --columns 4 --pairs 2",
    "generate robust": "--held-out 20",
    "fit": "history/history.csv --vehicles 5 --cost-per-mile 1",
    "optimize": "generate --replications 20",
    "evaluate": "generate --prices today --prices optimize --replications 5 --hindsight",
    "simulate": "generate",
    "quote": "optimize history/history.csv",
    "generate day": "optimize",
    "plan": "optimize --trucks day/trucks.csv --loads day/loads.csv",
    "price": "history/history.csv --vehicles 5 --cost-per-mile 1 --replications 5 --spot",
    "trial": "optimize --weeks 4 --replications 5",
    "study": "grid.toml --workers 1",
    "route": "routing",
    "toll": "tolls --method mip",
    "robust-toll": "robust/history.csv",
    "replay-toll": "robust/history.csv --every 10",
    "revise-toll": "replay-toll/periods.csv",
}
STUDY = 'scenarios = "generate"\nreplications = 5\nvehicles = [4, 5]\npolicies = "myopic"\n'


def signature(function):
    """As source text, without annotations, and with `...` for a default that is no plain value."""

    def bare(parameter):
        is_plain = isinstance(parameter.default, int | float | str | tuple | None)
        default = parameter.default if is_plain or parameter.default is parameter.empty else ...
        return parameter.replace(annotation=parameter.empty, default=default)

    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature(list(map(bare, parameters)))).replace("Ellipsis", "...")


def terms(text):
    """What a caller may rely on in a signature, and the arguments that it must give."""
    arguments = ast.parse(f"def _{text}: ...").body[0].args
    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
    names = [argument.arg for argument in positional + arguments.kwonlyargs]
    default = dict(zip(names, defaults + arguments.kw_defaults, strict=True))
    offered = {*names, *enumerate(names[: len(positional)])}
    offered |= {f"{name}={ast.unparse(value)}" for name, value in default.items() if value}
    return offered, {name for name, value in default.items() if value is None}


def still_fits(old, new):
    (offered, required), (offers, requires) = terms(old), terms(new)
    return offered <= offers and requires <= required


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("(a, b=1, d=0, *, c=2, e=3)", True),
        ("(a=0, b=1, c=2)", True),
        ("(a, *, b=1, c=2)", False),
        ("(a, d=0, b=1, *, c=2)", False),
        ("(a, b=1, *, c=3)", False),
        ("(a, b=1, *, c=2, e)", False),
        ("(a, b=1)", False),
    ],
)
def test_only_additions_keep_a_signature_compatible(new, fits):
    assert still_fits("(a, b=1, *, c=2)", new) == fits


@pytest.fixture(scope="module")
def documented(tmp_path_factory):
    """The names that have an entry in the reference, as it is generated from the docstrings."""
    site = tmp_path_factory.mktemp("site")
    build(load_config(str(TESTS.parent / "mkdocs.yml"), site_dir=str(site)))
    pages = "".join(page.read_text(encoding="utf-8") for page in site.glob("api-*.html"))
    return set(re.findall(r'<h\d id="([\w.]+)"', pages))


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_exports_what_is_listed_and_documented(package, documented):
    module = import_module(package)
    assert set(module.__all__) == LISTS[f"{package} exports"]
    for name in module.__all__:
        assert f"{package}.{name}" in documented
        if inspect.isfunction(function := getattr(module, name)):
            assert any(resolve_name(listed) is function for listed in CALLS), name


def test_every_listed_call_still_works():
    now = {name: signature(resolve_name(name)) for name in CALLS}
    assert not {name: new for name, new in now.items() if not still_fits(CALLS[name], new)}


def test_every_listed_attribute_is_there():
    for subject, names in LISTS.items():
        if subject.endswith(" has"):
            kind = resolve_name(subject.removesuffix(" has"))
            declared = [field.name for field in fields(kind)] if is_dataclass(kind) else []
            assert not names - {*dir(kind), *declared}, subject


def flags_by_command(command, name="fleetsim"):
    spellings = (parameter.opts + parameter.secondary_opts for parameter in command.params)
    found = {f"{name} takes": {word for words in spellings for word in words}}
    for word, subcommand in getattr(command, "commands", {}).items():
        found |= flags_by_command(subcommand, f"{name} {word}")
    return found


def test_the_commands_take_what_is_listed():
    listed = {subject: flags for subject, flags in LISTS.items() if subject.endswith(" takes")}
    both = listed["fleetsim fit takes"] | listed["fleetsim optimize takes"]
    listed["fleetsim price takes"] = both - {"scenario"}
    assert flags_by_command(get_command(app)) == listed


def keys(value, prefix=""):
    """Every key of a JSON object, as `results[].profit`; an estimate's ends in ±."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{prefix}[]")} | {prefix}
    if not isinstance(value, dict):
        return {prefix}
    if set(value) == {"mean", "low", "high"}:
        return {f"{prefix}±"}
    inner = (keys(item, f"{prefix}.{name}".lstrip(".")) for name, item in value.items())
    return {prefix}.union(*inner) - {""}


def outputs(answer):
    """Each command's JSON keys and files, and the columns of its tables."""
    Path("grid.toml").write_text(STUDY)
    found = {}
    for command, arguments in COMMANDS.items():
        out = Path(command.split()[-1])
        printed = answer(*command.split(), *arguments.split(), "--out", out)
        found[f"fleetsim {command} prints"] = keys(printed)
        found[f"fleetsim {command} writes"] = {path.name for path in out.glob("[!.]*")}
        for table in out.glob("*.csv"):
            columns = pd.read_csv(table).columns.str.replace(" ", "_")
            found[f"fleetsim {command} writes {table.name} with"] = set(columns)
    return found


def test_the_commands_print_and_write_what_is_listed(answer, monkeypatch):
    monkeypatch.setattr("pricing.spot.optimizer.learning_paths", lambda _: 128)
    found = outputs(answer)
    listed = [subject for subject in LISTS if re.search(" (prints|writes)", subject)]
    assert len(listed) > 2 * len(COMMANDS)
    for subject in listed:
        assert not LISTS[subject] - found[subject], subject
