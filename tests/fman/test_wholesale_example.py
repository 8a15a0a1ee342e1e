"""The commands of docs/guides/wholesale.md, which continue those of docs/reference/fman.md."""

import json
import re
import shlex
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from tests.fman.conftest import cell, start  # noqa: F401
from tests.fman.manager import at, iso

DOCS = Path(__file__).parents[2] / "docs"
CALL = re.compile(r"^call (\w+) (\S+)((?: ?'[^']*'|\$START)*) *(?:# (\".*))?", re.M)


def test_the_example_gives_what_its_comments_say(cell):  # noqa: F811
    aarhus, job, checked = replace(cell, cell_id="aarhus"), None, 0
    cell.service.clock.set(at("09:30") - timedelta(days=1))
    for page in ("reference/fman", "guides/wholesale"):
        block = re.search(r"```sh\n(.*?)```", (DOCS / f"{page}.md").read_text("utf-8"), re.S)[1]
        for method, path, body, comment in CALL.findall(block):
            if "activations" in path:
                cell.wait_until("19:20")
            words = shlex.split(body.replace("$START", shlex.quote(json.dumps(iso("18:00")))))
            path = path.strip('"').replace("$JOB", str(job))
            reply = aarhus.send(method, path, *map(json.loads, words)).raise_for_status()
            job = reply.json()["id"] if path == "/bids" else job
            cell.service.run_due()
            for name, value in json.loads(f"{{{comment}}}").items():
                assert reply.json()[name] == value
                checked += 1
    assert checked == 3
