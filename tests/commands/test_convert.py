import json
from pathlib import Path

from tests.library.dialects.messages import goflex


def test_convert_writes_a_body_for_the_bulk_route_and_tells_what_was_lost(fmts):
    Path("in.json").write_text(json.dumps(goflex()), encoding="utf-16")
    assert fmts("convert", "in.json", "--out", "own.json") == ""
    (offer,) = json.loads(Path("own.json").read_text())["offers"]
    assert offer["max_energy_kwh"] == [0.5, 0.3]
    told = fmts("convert", "own.json", "--to", "totalflex", "--out", "other.json")
    assert f"its id becomes {json.loads(Path('other.json').read_text())['id']}" in told


def test_convert_names_the_file_and_the_offer_and_leaves_no_output(fmts):
    Path("in.json").write_text(json.dumps([goflex(), goflex(id="b", startBeforeTime=None)]))
    error = fmts("convert", "in.json", "--out", "own.json", fails=True)
    assert error == 'fmts: in.json: offer "b": startBeforeTime: is missing'
    assert not Path("own.json").exists()


def test_convert_reads_assignments_on_request(fmts):
    Path("in.json").write_text(json.dumps(goflex(state="Assigned")))
    (named,) = json.loads(fmts("convert", "in.json", "--schedules"))["schedules"]
    assert named["schedule"]["energy_kwh"] == [0.5, 0.25]
