"""A warning's text, made fit to show and to read."""

import html
import re

# Elexon sends line breaks as the two characters \n, often after a real carriage return.
_LINE_BREAK = re.compile(r"(?:\r|\\r)*(?:\n|\\n)|\r|\\r(?![a-z])")
# XML cannot hold these, even escaped.
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]")
# What follows these is about other warnings, or about warnings in general.
_AFTERWORD = re.compile(
    r"the following[^.]{0,80}?(?:remains?|still) in force|information note\b|\*{5,}", re.IGNORECASE
)
_BREAKING_TAG = re.compile(r"</?(?:br|p|div|li|tr|h\d)\b[^<>]*>", re.IGNORECASE)
_TAG = re.compile(r"</?[a-z][a-z\d]*(?:[ /][^<>]*)?>")
_LONGEST_READ = 6_000


def with_line_breaks(text: str) -> str:
    lines = _CONTROL_CHARACTER.sub(" ", _LINE_BREAK.sub("\n", text)).split("\n")
    return re.sub(r"\n{3,}", "\n\n", "\n".join(line.rstrip() for line in lines)).strip("\n")


def on_one_line(text: str) -> str:
    return " ".join(with_line_breaks(text).split())


def statement_of(text: str) -> str:
    """The part that speaks of this notice, without markup, and with one space or line break between words."""
    plain = html.unescape(_TAG.sub("", _BREAKING_TAG.sub("\n", text[:_LONGEST_READ])))
    lines = (" ".join(line.split()) for line in with_line_breaks(plain).split("\n"))
    statement = "\n".join(filter(None, lines)).replace("–", "-").replace("\u2014", "-")
    afterword = _AFTERWORD.search(statement, 1)
    return (
        statement[: afterword.start()]
        if afterword and statement[: afterword.start()].strip("*")
        else statement
    )


def pattern(source: str) -> re.Pattern[str]:
    """Ignores case, and lets a line end wherever the source has a space."""
    return re.compile(source.replace(" ", r"\s"), re.IGNORECASE)
