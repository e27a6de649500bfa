"""Rerun both papers' tables and figures: `python -m benchmarks.papers [--quick] [PART]...`."""

import argparse
import time
from pathlib import Path

import pandas as pd

from benchmarks.common import show
from benchmarks.papers import king_topaloglu, race, rounding, spsa, topaloglu_powell
from benchmarks.papers.bench import FULL, QUICK, Bench
from fleetsim_app.reports.frame import Report, Section, Table

PARTS = king_topaloglu.PARTS | rounding.PARTS | spsa.PARTS | race.PARTS | topaloglu_powell.PARTS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="a few small problems, cut short")
    size.add_argument("--full", action="store_true", help="also 21 periods in tp-table-3 and -4")
    parser.add_argument(
        "--case", type=Path, action="append", default=[], help="a scenario to race on; repeat it"
    )
    parser.add_argument("--picture", type=Path, help="a PNG file for the race's figure")
    parser.add_argument("--out", type=Path, help="the folder for the report, tables and runs")
    parser.add_argument("--resume", action="store_true", help="use the runs finished in it")
    options = parser.parse_args()
    for name in set(options.parts) - set(PARTS):
        parser.error(f"there is no part '{name}'; choose from {', '.join(PARTS)}")
    effort = QUICK if options.quick else FULL
    folder = options.out or Path("runs") / f"papers-{effort.name}"
    bench = Bench(effort, folder, options.case, options.picture, options.full)
    bench.prepare(options.resume)
    sections = [run_part(name, bench) for name in options.parts or PARTS]
    page = Report("The fleet-pricing papers, rerun", f"Effort: {effort.name}", [], sections).html()
    (bench.folder / "report.html").write_text(page, encoding="utf-8")
    print(f"\nTables and figures: {bench.folder / 'report.html'}")


def run_part(name: str, bench: Bench) -> Section:
    title, started = str(PARTS[name].__doc__), time.process_time()
    blocks = PARTS[name](bench)
    heading = f"{title} (`{name}`, {time.process_time() - started:.0f} CPU seconds)"
    for table in (block.rows for block in blocks if isinstance(block, Table)):
        table.to_csv(bench.folder / f"{name}.csv", index=False)
        show(heading, table.apply(as_text).to_dict("records"))
    return Section(title, blocks)


def as_text(column: pd.Series) -> pd.Series:
    """A column of large numbers has no decimals, and any other of fractions has three."""
    if column.dtype.kind != "f":
        return column
    return column.map(("{:,.0f}" if column.abs().max() >= 1000 else "{:.3f}").format)


if __name__ == "__main__":
    main()
