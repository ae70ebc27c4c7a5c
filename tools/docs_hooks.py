"""For MkDocs: puts each command's --help in the manual, and fences the docstrings' examples."""

import contextlib
import io
import os
import re
from typing import Any

import griffe

from extremal.cli import main


def _help(command: str) -> str:
    os.environ["COLUMNS"] = "90"
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([command, "--help"])
    return f"### {command}\n\n```text\n{text.getvalue()}```\n"


def on_page_markdown(markdown: str, **_: Any) -> str:
    commands = re.findall(r"^\| `([a-z-]+)` \|", markdown, re.MULTILINE)
    return re.sub("<!-- help -->", lambda _: "\n".join(map(_help, commands)), markdown)


class FenceExamples(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            example = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
            obj.docstring.value = example.sub(r"```python\n\g<0>\n```", obj.docstring.value)
