"""The examples of docs/notebook.md run in turn, and print what the page shows under them."""

import re
from pathlib import Path

import polars as pl

PAGE = Path(__file__).parents[1] / "docs" / "notebook.md"
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def test_each_example_prints_what_is_shown(capsys):
    text = PAGE.read_text(encoding="utf-8")
    examples, namespace = EXAMPLE.findall(text), {}
    assert sum(bool(shown) for _, shown in examples) == text.count("```text") > 0
    with pl.Config():
        for code, shown in examples:
            exec(code, namespace)
            assert capsys.readouterr().out == shown, code
