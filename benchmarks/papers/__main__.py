"""Rerun both papers' tables and figures: `python -m benchmarks.papers [--quick] [PART]...`."""

import argparse
import time
from pathlib import Path

from benchmarks.papers import king_topaloglu, race, topaloglu_powell
from benchmarks.papers.bench import FULL, QUICK, STANDARD, Bench
from fleetsim_app.reports.frame import Section, Table, render

PARTS = topaloglu_powell.PARTS | king_topaloglu.PARTS | race.PARTS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="a few small problems")
    size.add_argument("--full", action="store_true", help="every search to its own stop: hours")
    parser.add_argument("--out", type=Path, help="where finished runs are kept, and found again")
    options = parser.parse_args()
    for name in set(options.parts) - set(PARTS):
        parser.error(f"there is no part '{name}'; choose from {', '.join(PARTS)}")
    effort = QUICK if options.quick else FULL if options.full else STANDARD
    bench = Bench(effort, options.out or Path("runs") / f"papers-{effort.name}")
    sections = [run_part(name, bench) for name in options.parts or PARTS]
    page = render("The fleet-pricing papers, rerun", f"Effort: {effort.name}", [], sections)
    (bench.folder / "report.html").write_text(page, encoding="utf-8")
    print(f"\nTables and figures: {bench.folder / 'report.html'}")


def run_part(name: str, bench: Bench) -> Section:
    title, started = str(PARTS[name].__doc__), time.process_time()
    blocks = PARTS[name](bench)
    print(f"\n{name}: {title} ({time.process_time() - started:.0f} CPU seconds)")
    tables = [block.rows for block in blocks if isinstance(block, Table)]
    for number, table in enumerate(tables, start=1):
        table.to_csv(bench.folder / f"{name}-{number}.csv", index=False)
        print(table.round(3).to_string(index=False), flush=True)
    return Section(title, blocks)


if __name__ == "__main__":
    main()
