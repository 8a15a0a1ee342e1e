import json
import sys

import pytest

from fmts.cli import main


@pytest.fixture
def fmts(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder. Returns its output, or its JSON, or its error."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, fails=False):
        monkeypatch.setattr(sys, "argv", ["fmts", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert bool(ended.value.code) == fails, (ended.value.code, err)
        if fails:
            return str(ended.value.code)
        return json.loads(out) if "--json" in arguments else out + err

    return run
