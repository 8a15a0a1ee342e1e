"""An agent in a process of its own, for `agent`. Each line of input is a time to step at."""

import sys
from datetime import datetime
from pathlib import Path

from foa.app import create_app
from foa.settings import Settings
from servicekit.clock import ManualClock
from servicekit.server import serve


def main(folder: str, start: str) -> None:
    clock = ManualClock(datetime.fromisoformat(start))
    app = create_app(Settings(data_dir=Path(folder), background=False), clock)
    with serve(app) as url:
        print(url, app.state.service.first_admin_token, flush=True)
        for line in sys.stdin:
            clock.advance(datetime.fromisoformat(line.strip()) - clock.now())
            app.state.service.run_due()
            # Unlike ru_maxrss, this does not start from the parent's peak.
            status = Path("/proc/self/status").read_text("ascii")
            print(status.partition("VmHWM:")[2].split()[0], flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
