"""The form that is built from a JSON Schema, tried on a model with every kind of field."""

from typing import Annotated, Literal

import pytest
from playwright.sync_api import expect
from pydantic import BaseModel, Field

from tests.console.household import fill, household


class Register(BaseModel):
    address: int = Field(ge=0, le=65535)
    scale: float = 1


class Modbus(BaseModel):
    kind: Literal["modbus"]
    port: int = 502
    registers: list[Register] = Field(default=[], max_length=2)


class Mqtt(BaseModel):
    kind: Literal["mqtt"]
    port: int = 1883
    topics: list[str] = []


class Limits(BaseModel):
    import_kw: float = Field(gt=0, json_schema_extra={"x-usual": [1, 50]})


class Box(BaseModel):
    name: str = Field(title="What you call it", description="Any `name` will do.")
    link: Annotated[Modbus | Mqtt, Field(discriminator="kind")]
    speed: Literal["slow", "fast"] | None = Field(
        "slow", json_schema_extra={"x-choices": [["fast", "Quickly"]]}
    )
    boost: bool = Field(False, json_schema_extra={"x-when": {"speed": ["fast"]}})
    limits: Limits | None = None
    start: str = Field("7:00", json_schema_extra={"format": "time"})
    loss_share: float = Field(0.14, ge=0, le=0.5, json_schema_extra={"x-advanced": True})
    secret: str = Field("", json_schema_extra={"x-hidden": True})


_SHOW = """async ([schema, values]) => {
  const kit = (name) => import(new URL(name, KIT));
  const [{ form }, { fromSchema }, { Problem }] =
    await Promise.all(["forms.js", "schema-form.js", "api.js"].map(kit));
  async function onSubmit(sent) {
    if (window.errors) throw new Problem({ status: 422, detail: "refused", errors: window.errors });
    window.sent = sent;
  }
  const settings = fromSchema(schema, { values: values ?? undefined, onSubmit });
  document.querySelector("main").append(form({ ...settings, submit: "Send" }));
}""".replace(
    "KIT",
    "performance.getEntriesByType('resource').find((e) => e.name.endsWith('/forms.js')).name",
)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    with household(tmp_path_factory.mktemp("home")) as system:
        yield system


@pytest.fixture
def show(home, visit):
    def show(values=None):
        tab = visit(home.console, home.owner).go("/homes/ann/add")
        tab.page.evaluate(_SHOW, [Box.model_json_schema(), values])
        return tab

    return show


def sent(tab):
    tab.press("Send")
    tab.page.evaluate("new Promise(requestAnimationFrame)")
    return tab.page.evaluate("window.sent")


def test_a_new_form_sends_its_defaults_and_only_the_chosen_variant(show):
    tab = show()
    tab.shows("Any name will do.")
    expect(tab.page.get_by_label("Boost")).to_be_hidden()
    fill(tab, {"What you call it": "a", "Link": "Mqtt", "Topics": "x/y, z", "Speed": "Quickly"})
    tab.field("Boost").check()
    tab.page.get_by_text("More details").click()
    expect(tab.field("Loss (%)")).to_have_value("14")
    assert sent(tab) == {
        "name": "a",
        "link": {"kind": "mqtt", "port": 1883, "topics": ["x/y", "z"]},
        "speed": "fast",
        "boost": True,
        "limits": None,
        "start": "07:00",
        "loss_share": 0.14,
    }


def test_a_change_keeps_what_is_not_asked_and_edits_rows(show):
    registers = [{"address": 1, "scale": 2}, {"address": 3, "scale": 4}]
    tab = show({"name": "a", "secret": "s", "link": {"kind": "modbus", "registers": registers}})
    expect(tab.page.get_by_role("button", name="Add a row")).to_be_hidden()
    tab.press("Remove")
    tab.press("Add a row")
    assert sent(tab) is None
    tab.shows("Registers, row 2, Address: is needed")
    tab.page.get_by_label("Address").last.fill("9")
    fill(tab, {"Speed": "None"})
    values = sent(tab)
    assert values["link"]["registers"] == [registers[1], {"address": 9, "scale": 1}]
    assert (values["secret"], values["speed"]) == ("s", None)


def test_bounds_are_held_and_an_unusual_answer_is_confirmed(show):
    tab = show({"name": "a"})
    tab.field("Limits").check()
    fill(tab, {"Import (kW)": "0", "Port": "1.5"})
    assert sent(tab) is None
    tab.shows("Import: must be over 0", "Port: must be a whole number")
    fill(tab, {"Import (kW)": "11000", "Port": "1"})
    tab.press("Send")
    tab.shows("“Import” is 11,000 kW, and 1 to 50 kW is usual.")
    tab.press("Save it anyway")
    tab.page.evaluate("new Promise(requestAnimationFrame)")
    assert tab.page.evaluate("window.sent.limits") == {"import_kw": 11000}


@pytest.mark.parametrize("link", ["body.link.modbus", "link"])
def test_a_refusal_stands_at_its_input_with_or_without_the_tag(show, link):
    tab = show({"name": "a", "link": {"kind": "modbus", "registers": [{"address": 1}] * 2}})
    errors = [{"field": f"{link}.{n}", "cause": "is taken"} for n in ("port", "registers[1].scale")]
    tab.page.evaluate("(errors) => { window.errors = errors; }", errors)
    tab.press("Send")
    expect(tab.page.locator("[aria-invalid]")).to_have_count(2)
    for field in (tab.field("Port"), tab.page.get_by_label("Scale").last):
        expect(field).to_have_attribute("aria-invalid", "true")
