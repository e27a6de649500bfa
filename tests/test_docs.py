"""The manual's examples run, print what it says that they print, and its links lead somewhere.

With `REFRESH_DOCS=1`, the pages' `output` blocks are rewritten from what is printed.
"""

import ast
import difflib
import json
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
# These price a whole carrier, which is slow, so they share a folder and the commands in common.
FULL_SIZE = [ROOT / "README.md", ROOT / "docs" / "tutorial.md"]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n((?s:.*?))^```$', re.MULTILINE)
NUMBER = re.compile(r"[-+]?\d+(?:,\d{3})*(?:\.(\d+))?")
SECONDS = re.compile(r"[\d.,]+ s\b")
TOLERANCE = 0.01


def commands(script):
    lines = script.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("fleetsim ")]


def has_examples(page):
    blocks = BLOCK.findall(page.read_text())
    return any(kind == "python" or (kind == "sh" and commands(code)) for kind, _, code in blocks)


def wording(line):
    return NUMBER.sub("#", SECONDS.sub("s", line)).split()


def figures(line):
    """Each number but a time, with the size of its last digit."""
    numbers = NUMBER.finditer(SECONDS.sub("s", line))
    return [(float(each[0].replace(",", "")), 10.0 ** -len(each[1] or "")) for each in numbers]


def agrees(shown, printed):
    """Another processor rounds otherwise, which sends a search down another path."""
    if wording(shown) != wording(printed):
        return False
    ours, theirs = figures(shown), figures(printed)
    allowed = [max(TOLERANCE * abs(value), 2.001 * digit * (digit < 1)) for value, digit in theirs]
    if "±" in shown:
        at = len(figures(shown.partition("±")[0]))
        allowed[at - 1], allowed[at] = theirs[at][0], theirs[at][0] / 4
    pairs = zip(ours, theirs, allowed, strict=True)
    return all(abs(mine - other) <= most for (mine, _), (other, _), most in pairs)


def as_printed(block, printed):
    """The block with each line replaced by the printed line that is most like it."""

    def likeness(shown, line):
        ratio = difflib.SequenceMatcher(None, shown.split(), line.split()).ratio()
        return difflib.SequenceMatcher(None, wording(shown), wording(line)).ratio(), ratio

    return [
        max(printed, key=lambda line: likeness(shown, line)).rstrip() if shown else ""
        for shown in block.splitlines()
    ]


@pytest.mark.parametrize(
    ("printed", "is_same"),
    [
        ("Gain  35,400 ± 695 (+8.9%) for 8 weeks in 61.0 s", True),
        ("Gain 36,292 ± 695 (+8.8%) for 8 weeks in 9.1 s", False),
        ("Gain 35,292 ± 995 (+8.8%) for 8 weeks in 9.1 s", False),
        ("Gain -35,292 ± 695 (+8.8%) for 8 weeks in 9.1 s", False),
        ("Gain 35,292 ± 695 (+9.1%) for 8 weeks in 9.1 s", False),
        ("Gain 35,292 ± 695 (+8.8%) for 9 weeks in 9.1 s", False),
        ("Loss 35,292 ± 695 (+8.8%) for 8 weeks in 9.1 s", False),
    ],
)
def test_only_times_and_chance_may_differ_from_what_is_shown(printed, is_same):
    assert agrees("Gain 35,292 ± 695 (+8.8%) for 8 weeks in 9.1 s", printed) == is_same


@pytest.fixture
def follow(cli):
    """Follows a page as a reader would, and gives the lines that it shows wrongly."""
    shutil.copytree(ROOT / "cases", "cases")
    outputs = {}

    def output_of(arguments):
        command = shlex.join(arguments)
        if command not in outputs:
            done = cli(*arguments)
            assert done.returncode == 0, f"fleetsim {command}\n{done.stderr}"
            outputs[command] = done.stdout.splitlines()
        return outputs[command]

    def run(page):
        text, names = page.read_text(), {"__name__": "__main__"}
        fresh, printed, wrong = text, [], []
        for kind, file, code in BLOCK.findall(text):
            if file:
                Path(file).write_text(code)
            elif kind == "python":
                exec(compile(code, page.name, "exec"), names)
            elif kind == "sh":
                printed = [output_of(arguments) for arguments in commands(code)]
            elif kind == "output":
                lines = as_printed(code, printed[-1])
                pairs = zip(code.splitlines(), lines, strict=True)
                wrong += [pair for pair in pairs if not agrees(*pair)]
                fresh = fresh.replace(code, "\n".join(lines) + "\n")
        if os.environ.get("REFRESH_DOCS"):
            page.write_text(fresh)
            return []
        return wrong

    return run


def test_the_readme_and_the_tutorial_show_what_is_printed(follow):
    assert all("```output" in page.read_text() for page in FULL_SIZE)
    wrong = [line for page in FULL_SIZE for line in follow(page)]
    assert not wrong, "if the new figures are right, `make figures` writes them in"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if has_examples(page) and page not in FULL_SIZE],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, follow):
    assert not follow(page), "if the new figures are right, `make figures` writes them in"


def test_the_notebook_runs_and_its_prices_gain(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = json.loads((ROOT / "docs" / "own-policy.ipynb").read_text())["cells"]
    names, views = {"__name__": "__main__"}, []
    for source in ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"):
        # Each cell ends in a value, which Jupyter would show.
        *statements, last = ast.parse(source).body
        exec(compile(ast.Module(statements, []), "cell", "exec"), names)
        value = eval(compile(ast.Expression(last.value), "cell", "eval"), names)
        views.append(getattr(value, "_repr_html_", value.__repr__)())
    assert all(views)
    assert names["result"].gain.low > 0
    assert (names["folder"] / "rate-sheet.xlsx").exists()


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_on_a_code_host(page):
    text = BLOCK.sub("", page.read_text())
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
