"""A parser for the subset of MATLAB that case files use: constants assigned to names. No code is run."""

import ast
import math
import operator
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from gridbid.grid.support.errors import InputError
from gridbid.grid.support.text import read_text

CONTINUATION = "\v"  # replaces "..." and its line break: white space that still counts as a line
STRING_OR_COMMENT = re.compile(
    r"""(?=['"%#.])                                 # for speed, rule out most characters at once
        (?: (?<![\w\])}.']) ' (?:[^'\n]|'')* '      # a string; after a value, a quote is a transpose
        | "[^"\n]*"
        | [%#].*                                    # a comment
        | \.\.\..*\n?                               # a continuation, and the rest of its line
        )""",
    re.VERBOSE,
)
STATEMENT_START = re.compile(r"[^\s;,]")
STATEMENT = re.compile(
    r"""(?: function\b (?: (?P<outputs>[^=\n]*) = )? [^\n;]*
        | (?P<stop> return | end | endfunction )
        | define_constants | \[ [\w\s,]* \] \s*=\s* idx_\w+       # these only name column numbers
        | (?P<name> [A-Za-z][\w.]* ) [^\S\n]*=[^\S\n]*
          (?P<value> \[ [^\[\]=]* \] | \{ [^{}=]* \} | [^;,\n\[{]+ )   # a matrix, a cell array or a scalar
        ) [^\S\n]* (?= [;,\n] | \Z )""",
    re.VERBOSE,
)
NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?|inf|nan)", re.IGNORECASE)
ARITHMETIC = re.compile(r"([-+*/(). \t\deE]|sqrt|pi){1,200}")
UNCLOSED_BRACKET = re.compile(r"[\w.\s]+=\s*(\[[^\]=]*|\{[^}=]*)(=|\Z)")
STRING_PLACEHOLDER = re.compile(r"'(\d+)'")
OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


@dataclass(frozen=True)
class Value:
    """The right-hand side of an assignment, and the line on which the assignment begins."""

    line: int
    code: str

    @property
    def is_array(self) -> bool:
        """Whether it is a matrix or a cell array."""
        return self.code.startswith(("[", "{"))


class Script:
    """A parsed case file.

    `fields` has the case's values by name, whether they are the fields of a struct or, as in version 1 of
    the format, separate variables.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines = read_text(path).replace(CONTINUATION, " ").split("\n")
        self._strings: list[str] = []
        text = "\n".join(_blank_block_comments(self._lines))
        code = STRING_OR_COMMENT.sub(self._mask, text)
        variables, outputs = self._parse_assignments(code)
        prefix = _struct_prefix(variables, outputs)
        self.is_struct = bool(prefix)
        self.fields = {
            name.removeprefix(prefix): value for name, value in variables.items() if name.startswith(prefix)
        }

    def error(self, line: int, message: str) -> InputError:
        """Return an error that names the file and the line."""
        return InputError(f"{self.path}, line {line}: {message}")

    def rows(self, field: str) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the cells of each row of a field. A scalar is one row of one cell."""
        value = self.fields[field]
        body = value.code[1:-1] if value.is_array else re.sub(r"\s", "", value.code)
        line = value.line
        for text in body.split("\n"):
            for row in text.split(";"):
                cells = row.replace(",", " ").split()
                if cells:
                    yield line, cells
                line += row.count(CONTINUATION)
            line += 1

    def numbers(self, line: int, cells: list[str]) -> list[float]:
        """Evaluate the cells of a row, all of which must be numbers."""
        values = [value for value in map(_parse_constant, cells) if value is not None]
        if len(values) < len(cells):
            raise self._not_constant_error(line)
        return values

    def string(self, cell: str) -> str:
        """Return the string that a cell stands for, or the cell itself if it is not a string."""
        match = STRING_PLACEHOLDER.fullmatch(cell)
        return self._strings[int(match[1])] if match else cell

    def _mask(self, match: re.Match[str]) -> str:
        """Drop a comment, or replace a string by its number, so that neither can be mistaken for code."""
        text = match[0]
        if text.startswith("..."):
            return CONTINUATION
        if text.startswith(("%", "#")):
            return ""
        self._strings.append(text[1:-1].replace("''", "'").strip())
        return f"'{len(self._strings) - 1}'"

    def _parse_assignments(self, code: str) -> tuple[dict[str, Value], list[str]]:
        """Return the variables that the file's first function assigns, and the names of its outputs."""
        variables: dict[str, Value] = {}
        outputs: list[str] = []
        for line, statement in self._statements(code):
            is_function = statement[0].startswith("function") and not statement["name"]
            if statement["stop"] or (is_function and variables):
                break
            if statement["outputs"]:
                outputs = re.findall(r"\w+", statement["outputs"])
            if statement["name"]:
                value = Value(line=line, code=statement["value"].strip())
                is_literal = value.is_array or STRING_PLACEHOLDER.fullmatch(value.code)
                if not is_literal and _parse_constant(value.code) is None:
                    raise self._not_constant_error(line)
                variables[statement["name"]] = value
        return variables, outputs

    def _statements(self, code: str) -> Iterator[tuple[int, re.Match[str]]]:
        """Yield each statement with the line on which it begins."""
        line = 1
        previous_start = 0
        first_character = STATEMENT_START.search(code)
        while first_character:
            start = first_character.start()
            line += code.count("\n", previous_start, start)
            line += code.count(CONTINUATION, previous_start, start)
            statement = STATEMENT.match(code, start)
            if statement is None:
                if UNCLOSED_BRACKET.match(code, start):
                    raise self.error(
                        line, "the bracket opened here never closes. Close it, or fetch the whole file."
                    )
                raise self._not_constant_error(line)
            yield line, statement
            previous_start = start
            first_character = STATEMENT_START.search(code, statement.end())

    def _not_constant_error(self, line: int) -> InputError:
        excerpt = " ".join(self._lines[line - 1].split())[:120]
        return self.error(
            line,
            f"{excerpt!r} is not plain numbers, and "
            "statements are not evaluated. Correct it, or have MATPOWER work the values out: "
            f"savecase('plain.m', loadcase('{self.path.stem}')).",
        )


def _blank_block_comments(lines: list[str]) -> Iterator[str]:
    """Empty the lines of block comments, which may be nested, so that the other lines keep their numbers."""
    depth = 0
    for line in lines:
        stripped = line.strip()
        if stripped in ("%{", "#{"):
            depth += 1
        yield "" if depth else line
        if depth and stripped in ("%}", "#}"):
            depth -= 1


def _struct_prefix(variables: Iterable[str], outputs: list[str]) -> str:
    """Return the prefix of the case's fields, such as "mpc.", or "" if they are separate variables."""
    if len(outputs) == 1:
        return f"{outputs[0]}."
    if outputs:
        return ""
    # With no function to name the struct, it is the last one that has a bus matrix.
    bus_matrices = [name for name in variables if name.rpartition(".")[2] == "bus"]
    return bus_matrices[-1].removesuffix("bus") if bus_matrices else ""


@lru_cache(maxsize=4096)
def _parse_constant(text: str) -> float | None:
    """Evaluate a number, or arithmetic on numbers such as 12/sqrt(3). Return None for anything else."""
    if NUMBER.fullmatch(text):
        return float(text.replace("d", "e").replace("D", "e"))
    text = text.replace(CONTINUATION, " ")
    if not ARITHMETIC.fullmatch(text):
        return None
    try:
        return _evaluate(ast.parse(text, mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError):
        return None


def _evaluate(node: ast.expr) -> float:
    """Evaluate the four operators, signs, sqrt and pi. Anything else raises ValueError."""
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.Name(id="pi"):
            return math.pi
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _evaluate(operand)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_evaluate(operand)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
            return float(OPERATORS[type(op)](_evaluate(left), _evaluate(right)))
        case ast.Call(func=ast.Name(id="sqrt"), args=[argument]):
            return math.sqrt(_evaluate(argument))
    raise ValueError
