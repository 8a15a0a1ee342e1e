"""A new type of device takes its model, its simulated twin and one registration."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import flexoffer

_CISTERN = Path(__file__).parent / "new_device"


def test_a_device_that_is_registered_in_one_place_works_everywhere(tmp_path, browser):
    # The routes take their types at import, so the registration needs a process of its own.
    library = shutil.copytree(Path(flexoffer.__file__).parent, tmp_path / "flexoffer")
    shutil.copy(_CISTERN / "model.py", library / "devices/cistern.py")
    shutil.copy(_CISTERN / "twin.py", library / "simulator/cistern.py")
    registry = library / "devices/registry.py"
    union = "AnyDevice = Annotated["
    entry = f"from flexoffer.devices.cistern import Cistern\n{union} Cistern |"
    registry.write_text(registry.read_text().replace(union, entry))

    paths = [str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", _CISTERN / "checks.py"],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "2 passed" in run.stdout
