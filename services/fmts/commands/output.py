"""Send a command's text to standard output, or to the file that `--out` names."""

from pathlib import Path

import typer


def emit(text: str, out: Path | None, read: Path | None = None) -> None:
    """The file appears whole or not at all, and never replaces the one that was read."""
    if out is None:
        typer.echo(text, nl=False)
        return
    from fmts.offline.outputs import whole_files

    with whole_files([out], [read]) as drafts:
        drafts[out].write_text(text, encoding="utf-8", newline="")
