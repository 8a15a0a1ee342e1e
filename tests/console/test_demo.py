"""`fmts demo --keep`, as docs/guides/console.md has it."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.console.walkthrough import DOCS, stop

LANDINGS = {
    "Cell operator": "North",
    "Household": "Home 001",
    "Market participant": "Auctions",
    "Market operator": "Auctions",
    "FMAN admin": "Cells",
    "FOA admin": "Homes",
}


def test_every_link_logs_in_to_filled_pages_and_stopping_leaves_nothing(tmp_path, visit):
    (command,) = re.findall(
        r"```sh\nfmts (.*)\n```", (DOCS / "guides/console.md").read_text("utf-8")
    )
    smaller = ["--homes", "4", "--start", "2025-01-15T10:00", "--end", "2025-01-15T14:00"]
    with subprocess.Popen(
        [Path(sys.executable).with_name("fmts"), *command.split(), *smaller],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        encoding="utf-8",
    ) as demo:
        try:
            printed = ""
            while "Ctrl-C" not in printed:
                printed += (line := demo.stdout.readline())
                assert line, printed
            links = re.findall(r"  (\S.*?) +(http\S+)/#token=(\S+)", printed)
            assert [who for who, _, _ in links] == list(LANDINGS)
            assert "generated" in printed
            for who, url, token in links:
                tab = visit(url, token)
                tab.shows(
                    LANDINGS[who], "Times are in Europe/Copenhagen" if "admin" not in who else ""
                )
                for page in tab.page.locator(".side nav a").evaluate_all(
                    "all => all.map(a => a.hash)"
                ):
                    tab.go(page[1:])
                    assert not tab.page.get_by_role("button", name="Try again").count(), page
                tab.page.close()
        finally:
            stop(demo)
    assert demo.returncode == 0
    assert list(tmp_path.iterdir()) == []
