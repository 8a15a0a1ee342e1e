"""What the tests of these pages do and look for."""

from playwright.sync_api import expect

MARKUP = "<script>alert(1)</script>"


def open_as(visit, cell, page):
    """A login link would first load the overview, which is not the matter here."""
    tab, headers = visit(cell.http.url), {"Authorization": f"Bearer {cell.token}"}
    assert tab.page.request.post(
        f"{tab.url}/v1/login", headers=headers, data={"remember": False}
    ).ok
    return tab.go(f"/cells/{cell.cell_id}{page}")


def fill(tab, values):
    for label, text in values.items():
        tab.field(label).fill(text)


def unfold(tab, legend):
    tab.page.get_by_text(legend, exact=True).click()


def has_row(tab, label, *cells):
    """The table has a row that begins with these cells."""
    rows = tab.page.get_by_role("group", name=label, exact=True).locator("tbody tr")
    for place, text in enumerate(cells, 1):
        rows = rows.filter(has=tab.page.locator(f"td:nth-child({place})", has_text=text))
    expect(rows).to_have_count(1)


def charted(tab, title):
    """A chart's numbers, by row, without the time."""
    chart = tab.page.locator("figure", has=tab.page.get_by_role("img", name=f"{title}, in"))
    chart.locator("summary").click()
    expect(chart.locator("table")).to_be_visible()
    rows = [row.split("\t")[1:] for row in chart.locator("tbody tr").all_inner_texts()]
    chart.locator("summary").click()
    return rows


def only_reads(tab):
    expect(tab.page.locator("main button")).to_have_count(0)
