"""Writes a command's text and plot: all of them or, on failure, none."""

from __future__ import annotations

import argparse
import contextlib
import errno
import io
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from .._lib import checks
from .._lib.doubts import warn_caller

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMAT_BY_ENDING = {".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex"}


class Output:
    """Where results go. Create it before the work, so that a bad destination fails first."""

    def __init__(self, arguments: argparse.Namespace, source: str = "") -> None:
        # Swapping a file in for /dev/stdout would wipe a log that the shell is appending to.
        to_stdout = arguments.output in (None, "-", "/dev/stdout", "/dev/fd/1")
        self._text_path = None if to_stdout else Path(arguments.output)
        self._plot_path = None if arguments.plot is None else Path(arguments.plot)
        implied = _FORMAT_BY_ENDING.get(Path(arguments.output or "").suffix.lower(), "text")
        self.format: str = arguments.format or (implied if implied in arguments.formats else "text")
        paths = [path for path in (self._text_path, self._plot_path) if path]
        for path in paths:
            _check_writable(path)
            if path.is_file() and os.path.isfile(source) and path.samefile(source):
                raise ValueError(f"{path} is the input: need another file for the output")
        if len(set(map(os.path.realpath, paths))) < len(paths):
            raise ValueError(f"--output and --plot are both {paths[0]}: need two files")
        if self._plot_path:
            figures = checks.optional_module("matplotlib.figure", "plot")
            self._figure = figures.Figure(figsize=(8, 5), dpi=150, layout="constrained")
            self._image_format = self._plot_path.suffix[1:].lower()
            if self._image_format not in self._figure.canvas.get_supported_filetypes().keys() - {
                "pgf"  # needs a TeX installation
            }:
                raise ValueError(f"--plot is {self._plot_path}: need .png, .svg or .pdf at its end")

    def write(self, text: str, draw: Callable[[Axes], object] | None = None) -> None:
        files = {}
        if self._plot_path and draw:
            draw(self._figure.add_subplot())
            image = io.BytesIO()
            self._figure.savefig(image, format=self._image_format)
            files[self._plot_path] = image.getvalue()
        if self._text_path:
            files[self._text_path] = text.encode(errors="backslashreplace")
        with contextlib.ExitStack() as staged:
            for path, content in files.items():
                staged.enter_context(_replacing(path, content))
            if not self._text_path:
                try:
                    sys.stdout.write(_for_terminal(text))
                    sys.stdout.flush()
                except OSError as error:
                    # A reader that stops early is no reason to lose the plot.
                    if not reader_left(error):
                        raise


def reader_left(error: OSError) -> bool:
    """Whether the other end of a pipe was closed, which Windows calls an invalid argument."""
    on_windows = os.name == "nt" and error.errno == errno.EINVAL and error.filename is None
    return on_windows or isinstance(error, BrokenPipeError)


def redirect_in_utf8() -> None:
    """Make `> FILE` agree with `-o FILE` on Windows, which would use its legacy code page."""
    chosen = os.environ.get("PYTHONIOENCODING")
    if os.name == "nt" and not chosen and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")


def _for_terminal(text: str) -> str:
    """Spell out what the terminal would obey, and what its encoding lacks."""
    text = "\n".join(map(checks.printable, text.split("\n")))
    encoding = sys.stdout.encoding or "utf-8"
    shown = text.encode(encoding, "backslashreplace").decode(encoding)
    if shown != text:
        warn_caller(
            UserWarning(
                f"standard output is in {encoding}, so some characters are shown as escapes: "
                "-o FILE keeps them, in UTF-8"
            )
        )
    return shown


def _check_writable(path: Path) -> None:
    if path.is_dir():
        code = errno.EISDIR
    elif not path.parent.is_dir():
        code = errno.ENOENT
    elif not os.access(path if path.exists() else path.parent, os.W_OK):
        code = errno.EACCES
    else:
        return
    raise OSError(code, os.strerror(code), str(path))


@contextlib.contextmanager
def _replacing(path: Path, content: bytes) -> Iterator[None]:
    """Write beside the file, and swap it in if the block succeeds."""
    if path.exists() and not path.is_file():
        # A device or a pipe cannot be swapped.
        with _blaming(path):
            path.write_bytes(content)
        yield
        return
    target = path.resolve()
    draft = target.with_name(f".extremal-{secrets.token_hex(6)}")
    try:
        with _blaming(path), draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield
        with _blaming(path):
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
