"""Figures, and saving them."""

import io
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from wearwise.errors import InputError, quoted
from wearwise_cli.output import write_file

# A name with two dollar signs in it is no formula.
matplotlib.rcParams.update({"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False})


def new_figure(width: float = 8, height: float = 4.5) -> Figure:
    """An empty figure. Its size is in inches."""
    return Figure(figsize=(width, height), dpi=120, layout="constrained")


def save(figure: Figure, path: Path) -> None:
    """Write `figure` in the format that the path's ending names."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf", "html"):
        raise InputError(f"--plot {quoted(path)}: end the name in .png, .svg, .pdf or .html.")
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind.replace("html", "svg"))
    content = buffer.getvalue()
    if kind == "html":
        content = b'<!doctype html><meta charset="utf-8"><title>wearwise</title>' + content[content.index(b"<svg") :]
    write_file(path, content)
