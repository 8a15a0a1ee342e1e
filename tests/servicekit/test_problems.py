import pytest

JSON = {"Content-Type": "application/json"}


def detail(reply, status):
    assert reply.headers["Content-Type"] == "application/problem+json"
    assert reply.status_code == reply.json()["status"] == status
    assert reply.json()["code"]
    return reply.json()["detail"]


@pytest.mark.parametrize(
    ("body", "status", "named"),
    [
        pytest.param(b'{"kwh": NaN}', 422, "kwh: ", id="NaN"),
        pytest.param(b'{"kwh": -Infinity}', 422, "kwh: ", id="infinity"),
        pytest.param(b'{"kwh": 1e999}', 422, "kwh: ", id="overflow"),
        pytest.param(b'{"kwh": %s}' % (b"9" * 400), 422, "kwh: ", id="long number"),
        pytest.param(b'{"minutes": %s}' % (b"9" * 400), 422, "minutes: ", id="long choice"),
        pytest.param(b'{"kwh": %s}' % (b"9" * 5000), 400, "out of range", id="endless number"),
        pytest.param(b'{"kwhh": 1}', 422, 'did you mean "kwh"', id="misspelt key"),
        pytest.param(b"[]", 422, "body: ", id="no object"),
        pytest.param(b"", 422, "body: ", id="empty"),
        pytest.param(b'{"kwh": ', 400, "line 1 column 8", id="cut off"),
        pytest.param(b'{"text": "\\ud800"}', 400, "not valid JSON", id="lone surrogate"),
        pytest.param(b'{"text": "\xff"}', 400, "not valid JSON", id="not UTF-8"),
        pytest.param(b"[" * 9000 + b"]" * 9000, 422, "200 levels", id="deep"),
        pytest.param(b" " * 50_001, 413, "50000 bytes", id="large"),
        pytest.param(iter([b" " * 30_000] * 2), 413, "50000 bytes", id="large in chunks"),
    ],
)
def test_a_bad_body_is_refused_with_its_cause(admin, body, status, named):
    assert named in detail(admin.put("/v1/homes/a", content=body, headers=JSON), status)


def test_a_form_is_told_to_be_json(admin):
    assert "application/json" in detail(admin.put("/v1/homes/a", data={"kwh": "1"}), 415)


def test_an_invalid_field_is_named_and_its_value_is_not_echoed(admin):
    reply = admin.put("/v1/homes/a", json={"kwh": "hunter2"})
    assert [error["field"] for error in reply.json()["errors"]] == ["kwh"]
    assert "hunter2" not in reply.text


@pytest.mark.parametrize(
    ("body", "status", "field", "cause", "code"),
    [
        ({"text": "taken"}, 409, "text", "is in use", "conflict"),
        ({"text": "rude"}, 422, "text", "is not polite", "impolite"),
        ({"kwh": 101, "minutes": 5}, 422, "kwh", "is too much for 5 minutes", "too_much"),
    ],
    ids=["refusal", "input error", "in a validator"],
)
def test_an_error_with_a_field_is_listed_with_its_code(admin, body, status, field, cause, code):
    reply = admin.put("/v1/homes/a", json=body)
    assert detail(reply, status) == f"{field}: {cause}"
    assert reply.json()["errors"] == [{"field": field, "cause": cause, "code": code}]


@pytest.mark.parametrize(
    ("body", "code", "bound"),
    [({"kwh": 2e9}, "less_than_equal", 1e9), ({"text": "x" * 129}, "string_too_long", 128)],
)
def test_a_broken_bound_is_given_as_a_number(admin, body, code, bound):
    [error] = admin.put("/v1/homes/a", json=body).json()["errors"]
    assert (error["code"], error["bound"]) == (code, bound)


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/redoc", 404),
        pytest.param("GET", "/assets/app/main.js", 404, id="a service without pages"),
        ("PATCH", "/v1/tokens", 405),
        ("GET", "/v1/tokens?limit=1001", 422),
        ("GET", "/v1/tokens?after=" + "9" * 30, 422),
        ("DELETE", "/v1/tokens/" + "9" * 30, 422),
        ("DELETE", "/v1/tokens/7", 404),
    ],
)
def test_a_bad_address_gets_a_problem_document(admin, method, path, status):
    assert detail(admin.request(method, path), status)


def test_a_readers_error_names_a_query_parameter_and_gives_it_as_data(admin):
    reply = admin.post("/v1/prices", content=b"start,price_eur_per_mwh\n2024-01-16 11:00,5\n")
    assert detail(reply, 422).endswith("pass ?timezone, such as ?timezone=Europe/Copenhagen")
    [error] = reply.json()["errors"]
    assert error["field"] == "file"
    assert [part for part in error["parts"] if isinstance(part, dict)] == [
        {"name": "timezone", "role": "request"},
        {"name": "timezone", "value": "Europe/Copenhagen", "role": "example"},
    ]


def test_a_route_validates_the_body_that_the_middleware_parsed(admin, monkeypatch):
    monkeypatch.setattr("servicekit.bodies.from_json", lambda _body: {"kwh": 7})
    assert admin.put("/v1/homes/a", json={"kwh": 1}).json()["kwh"] == 7


def test_a_crash_reveals_nothing(admin):
    assert "secret" not in detail(admin.get("/v1/crash"), 500)


def test_the_spec_shows_problem_documents(admin):
    spec = admin.get("/openapi.json").json()
    operation = spec["paths"]["/v1/homes/{home_id}"]["put"]
    assert operation["operationId"] == "put_note"
    assert set(operation["responses"]) == {"200", "4XX", "5XX"}
    assert "application/problem+json" in spec["components"]["responses"]["Problem"]["content"]


def test_a_page_gets_one_schema_with_those_that_it_refers_to(admin):
    schemas = admin.get("/schemas/Problem").json()["components"]["schemas"]
    assert set(schemas) == {"Problem", "FieldError", "Hint"}
    assert detail(admin.get("/schemas/Nothing"), 404)
