"""Notes that name a flag, as the page words them."""

import pytest
from markupsafe import Markup

from fleetsim_app.web import settings
from fleetsim_app.web.remedies import Field, key_to_flags, report_with_fields, with_fields

FIELDS = {
    "--since": Field("First day"),
    "--demand": Field("The rows are", choices=(("offered", "All on offer"),)),
    "--locations": Field("Coordinates"),
    "--column deadhead": Field("Empty distance"),
    "fleetsim trial": Field("a test", "/use?a&b"),
}


@pytest.mark.parametrize(
    ("note", "shown"),
    [
        ("--since 2025-04-10 takes less.", "“First day: 2025-04-10” takes less."),
        ("--demand offered takes all.", "“The rows are: All on offer” takes all."),
        ("List them in --locations FILE.", "List them in “Coordinates”."),
        ("--column deadhead=HEADER names it.", "“Empty distance” names it."),
        ("`fleetsim trial` does.", '<a href="/use?a&amp;b">a test</a> does.'),
        ("A price test (fleetsim trial) can.", '<a href="/use?a&amp;b">A price test</a> can.'),
        ("--period 3 changes A--since.", "--period 3 changes A--since."),
        ("<b> is in no market; --locations", "&lt;b&gt; is in no market; “Coordinates”"),
    ],
)
def test_a_flag_gives_place_to_its_field(note, shown):
    assert with_fields(note, FIELDS) == shown


def test_only_a_reports_paragraphs_are_reworded():
    report = '<p class="notice">A &amp; {}</p><script>["--since"]</script>'
    reworded = report_with_fields(Markup(report.format("--since")), FIELDS)
    assert reworded == report.format("“First day”")


def test_a_commands_message_gets_a_key_to_its_flags():
    assert (
        key_to_flags("give --since or --period", FIELDS) == "On this page, --since is “First day”."
    )
    assert key_to_flags("give --period", FIELDS) == ""


def test_a_switch_is_passed_without_a_value():
    typed = settings.typed_settings({"cost": "1.1", "no-split-equipment": "yes", "seed": ""})
    assert settings.as_flags(typed) == ["--cost-per-mile=1.1", "--no-split-equipment"]
