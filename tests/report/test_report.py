import json
import math
import re
from datetime import UTC, datetime
from html import unescape

import numpy as np
import pytest

from flexoffer.timegrid import TimeGrid
from fmts.report import Band, Chart, Figure, Line, Report, Strip, Table, render

GRID = TimeGrid(datetime(2024, 10, 27, tzinfo=UTC), slices=2, slice_minutes=60)
MODES = ["blocked", "normal", "recommended", "forced"]


def page(*sections):
    return render(Report("Cell", "One day", [], [], sections, "Europe/Copenhagen"))


def chart(*labels, **extras):
    return Chart("Load", "", "kW", GRID, [Line(label, [1, 2]) for label in labels], **extras)


def embedded(html):
    blocks = re.findall(r'<script type="application/json">(.*?)</script>', html)
    return [json.loads(block, parse_constant=pytest.fail) for block in blocks]


def line_colours(html):
    return [[line["colour"] for line in data["lines"]] for data in embedded(html)]


def test_the_page_holds_its_chart_library_and_loads_nothing():
    html = page(chart("Planned"))
    assert "var uPlot=" in html
    assert "The MIT License" in html
    assert "default-src 'none'" in html
    assert not re.search(r"<link|\s(src|href)=|@import|url\(", html)


def test_users_text_stays_text_everywhere():
    text = "</script><!--<img onerror='x'>\" {{ 7 * 7 }}"
    drawn = Chart(
        text,
        text,
        text,
        GRID,
        [Line(text, [1, 2])],
        Band(text, 0, 3),
        Strip(text, [text] * 2, [text]),
    )
    table = Table(text, text, [text], [[text]])
    html = render(Report(text, text, [text], [Figure(text, text, text)], [drawn, table], "UTC"))
    assert "<img" not in html
    assert "<!--" not in html
    assert html.count("<script") == html.count("</script>")
    assert unescape(re.search("<h1>(.*)</h1>", html)[1]) == text
    assert embedded(html)[0]["strip"]["values"] == [text, text]


def test_figures_notes_and_sections_appear_in_order():
    figures = [Figure("Saving", "4 EUR", "of 40")]
    sections = [Table("Commands", "", ["Mode"], [["forced"]]), chart("Planned")]
    html = render(Report("Cell", "One day", ["Sample data"], figures, sections, "UTC"))
    texts = ["One day", "Saving", "4 EUR", "of 40", "Sample data", "Commands", "forced", "Load"]
    assert [text for text in re.findall(r">([^<>]+)<", html) if text in texts] == texts


def test_a_missing_value_is_a_gap_and_one_limit_holds_for_every_slice():
    room = Line("Room", np.array([math.nan, 21.5]))
    (data,) = embedded(page(Chart("Room", "", "°C", GRID, [room], Band("Comfort", 20, [22, 23]))))
    assert data["lines"][0]["values"] == [None, 21.5]
    assert data["bands"] == [{"label": "Comfort", "low": [20, 20], "high": [22, 23]}]


def test_a_label_keeps_its_colour_across_charts():
    first, second = line_colours(page(chart("Planned", "Metered"), chart("Price", "Planned")))
    assert first[0] == second[1]
    assert len({*first, *second}) == 3


def test_lines_of_one_chart_differ_even_after_the_palette_is_used_up():
    _, colours = line_colours(page(chart(*"abcdefg"), chart("a", "h", "i")))
    assert len(set(colours)) == 3


def test_the_legend_lists_every_category_in_its_own_defined_colour():
    html = page(chart("Room", strip=Strip("Mode", ["forced", "normal"], MODES)))
    legend = dict(embedded(html)[0]["strip"]["categories"])
    assert list(legend) == MODES
    assert len(set(legend.values())) == 4
    assert all(f"--{colour}: #" in html for colour in legend.values())


def test_only_columns_of_numbers_are_aligned_right():
    rows = [["17", "−1,200.5 EUR", "07:30", "hp-1"], ["18", "-", "08:00", "2"]]
    html = page(Table("Devices", "", ["Id", "Cost", "Time", "Name"], rows))
    assert re.findall(r'<th [^>]*class="(\w+)"', html) == ["text", "number", "text", "text"]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Chart("", "", "", GRID, [Line("Room", [1, 2, 3])]), "Room has 3 values for 2"),
        (lambda: chart(band=Band("Comfort", [1], 2)), "Comfort has 1 values for 2"),
        (lambda: chart(strip=Strip("Mode", ["normal"], MODES)), "Mode has 1 values for 2"),
        (lambda: Strip("Mode", ["off"], MODES), "Mode: the order lacks off"),
        (lambda: Table("Costs", "", ["a", "b"], [["1"]]), "Costs has a row of 1 cells for 2"),
    ],
)
def test_data_of_the_wrong_shape_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
