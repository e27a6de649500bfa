"""The few lines with which `fleetsim study` ends."""

from fleetsim_app.console import note, say, say_table
from fleetsim_app.reports.wording import titled
from fleetsim_app.studies.result import StudyResult
from fleetsim_app.studies.wording import describe, estimate_of, level_text, varied

_ROWS_SHOWN = 24
_FAILURES_SHOWN = 5


def say_study(result: StudyResult) -> None:
    """Each combination's profit, and where the rest is."""
    axes, means, cells = varied(result), result.means, len(result.results)
    say(f"{result.title}: {result.computed:,} of {cells:,} cells computed in this run")
    for caveat in result.notes:
        say(caveat)
    rows = [
        [*(level_text(row[axis]) for axis in axes), str(estimate_of(row, "profit"))]
        for row in means.head(_ROWS_SHOWN).to_dict("records")
    ]
    if rows:
        say()
        say_table(rows, [*map(titled, axes), "Profit, 95% interval"], left=len(axes))
    if len(means) > len(rows):
        say(f"  and {len(means) - len(rows):,} more")
    say(f"\nTable:  {result.folder / 'results.csv'}")
    say(f"Report: {result.folder / 'report.html'} (with the paired comparisons)")


def note_failures(result: StudyResult) -> None:
    """Each of the first few errors once, with a cell that it stopped."""
    failed = result.results[result.results["status"] == "failed"]
    note(f"{len(failed):,} of {len(result.results):,} cells failed; the next run tries them again.")
    for row in failed.drop_duplicates("error").head(_FAILURES_SHOWN).to_dict("records"):
        note(f"  {describe(row, [*varied(result), 'seed'])}: {row['error']}")
