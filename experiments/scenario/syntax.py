"""The TOML parser, which says what to write where it is not valid."""

import re
import tomllib
import unicodedata
from typing import Any

from gridbid.grid.support.errors import InputError

MAX_DEPTH = 50
TOO_DEEP = f"its keys are nested over {MAX_DEPTH} deep. Flatten them."
BACKSLASHES = "Write a path with forward slashes, or in 'single quotes'."
REMEDIES = {
    r"^\s*\{\\rtf": "It is rich text. Save it as plain text.",
    "^```": "Remove the lines of backticks that were copied with it.",
    r"\\": BACKSLASHES,
    "[\u201c\u201d\u201e\u2018\u2019]": "Replace its curly quotes with plain ones.",
    r"^\s*\[[^\]\"']*(\w \w|[^\x00-\x7f])": 'Put a name with spaces or accents in "quotes".',
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"\d{4}-\d\d-\d\d[ T]\d?\d:\d\d(?![:\d])": "Write a time with its seconds, as 2020-07-06 18:05:00.",
    r"=\s*\d+,\d": "Write a number with a decimal point and no commas.",
    r"=\s*-?(\.\d|\$|[\d.]+ *(%|[A-Za-z]+\s*$))": "Write a bare number, such as 0.5, with no unit.",
    r"\{[^}]*$": "Keep a { table } on one line.",
}
"""A remedy for each pattern of the line at fault. The first that fits is given."""


def parse(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{source}: {TOO_DEEP}") from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
        line = line[:200]
        raise InputError(f"{source} is not valid TOML: {error}.\n  {line.strip()}\n{_remedy(line)}") from None


def _remedy(line: str) -> str:
    code = re.sub(r"""#[^"']*$""", "", line)
    for character in re.sub(r""""[^"]*"|'[^']*'""", "", code):
        if not character.isascii() and unicodedata.category(character) in ("Zs", "Cf", "Pd", "Sm"):
            return (
                f"It holds a {unicodedata.name(character).lower()}. Type the line again in plain characters."
            )
    general = 'Write key = value, each key and [table] once, with text in "quotes" and dates as 2020-07-06.'
    return next((remedy for pattern, remedy in REMEDIES.items() if re.search(pattern, code)), general)
