"""The part of MATLAB that case files are written in: constants assigned to names. Nothing is run."""

import ast
import math
import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from gridbid.grid.support.errors import InputError
from gridbid.grid.support.text import read_text

JOIN = "\v"  # stands for "..." and its line break: a space that still counts as a line
NOT_CODE = re.compile(r"""(?=['"%#.])(?:(?<![\w\])}.'])'(?:[^'\n]|'')*'|"[^"\n]*"|[%#].*|\.\.\..*\n?)""")
BETWEEN = re.compile(r"[\s;,]*")
STATEMENT = re.compile(
    r"""(?: function\b (?: (?P<outputs>[^=\n]*) = )? [^\n;]*
        | (?P<stop> return | end | endfunction )
        | define_constants | \[ [\w\s,]* \] \s*=\s* idx_\w+
        | (?P<name> [A-Za-z][\w.]* ) [^\S\n]*=[^\S\n]*
          (?P<value> \[ [^\[\]=]* \] | \{ [^{}=]* \} | [^;,\n\[{]+ )
        ) [^\S\n]* (?= [;,\n] | \Z )""",
    re.VERBOSE,
)
NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?|inf|nan)", re.IGNORECASE)
ARITHMETIC = re.compile(r"([-+*/(). \t\deE]|sqrt|pi){1,200}")
UNCLOSED = re.compile(r"[\w.\s]+=\s*(\[[^\]=]*|\{[^}=]*)(=|\Z)")
STRING = re.compile(r"'(\d+)'")
OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


@dataclass(frozen=True)
class Value:
    line: int
    code: str


class Script:
    """`fields` has the case's values by name, whether they are in a struct or, as in version 1, not."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines = read_text(path).replace(JOIN, " ").split("\n")
        self._strings: list[str] = []
        values, outputs = self._assignments(
            NOT_CODE.sub(self._mask, "\n".join(self._outside_block_comments()))
        )
        owners = [name.removesuffix("bus") for name in values if name.rpartition(".")[2] == "bus"]
        prefix = f"{outputs[0]}." if len(outputs) == 1 else "" if outputs or not owners else owners[-1]
        self.is_struct = bool(prefix)
        self.fields = {name.removeprefix(prefix): x for name, x in values.items() if name.startswith(prefix)}

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}")

    def rows(self, field: str) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and cells."""
        value = self.fields[field]
        line, is_scalar = value.line, value.code[0] not in "[{"
        for text in (re.sub(r"\s", "", value.code) if is_scalar else value.code[1:-1]).split("\n"):
            for row in text.split(";"):
                if cells := row.replace(",", " ").split():
                    yield line, cells
                line += row.count(JOIN)
            line += 1

    def numbers(self, line: int, cells: list[str]) -> list[float]:
        values = [value for value in map(_constant, cells) if value is not None]
        if len(values) < len(cells):
            raise self._refusal(line)
        return values

    def string(self, cell: str) -> str:
        match = STRING.fullmatch(cell)
        return self._strings[int(match[1])] if match else cell

    def _outside_block_comments(self) -> Iterator[str]:
        depth = 0
        for line in self._lines:
            depth += line.strip() in ("%{", "#{")
            yield "" if depth else line
            depth -= bool(depth) and line.strip() in ("%}", "#}")

    def _mask(self, match: re.Match[str]) -> str:
        """Comments go, and a string becomes its number, so that what it holds cannot pass for code."""
        text = match[0]
        if text[0] not in "'\"":
            return JOIN if text[0] == "." else ""
        self._strings.append(text[1:-1].replace("''", "'").strip())
        return f"'{len(self._strings) - 1}'"

    def _assignments(self, code: str) -> tuple[dict[str, Value], list[str]]:
        values: dict[str, Value] = {}
        outputs: list[str] = []
        line, counted, end = 1, 0, 0
        while (gap := BETWEEN.match(code, end)) and (start := gap.end()) < len(code):
            line += code.count("\n", counted, start) + code.count(JOIN, counted, start)
            statement = STATEMENT.match(code, start)
            if statement is None:
                raise self._refusal(line, is_unclosed=bool(UNCLOSED.match(code, start)))
            counted, end = start, statement.end()
            if statement["stop"] or (
                values and statement[0].startswith("function") and not statement["name"]
            ):
                break
            if statement["outputs"]:
                outputs = re.findall(r"\w+", statement["outputs"])
            if statement["name"]:
                value = statement["value"].strip()
                if value[:1] not in ("[", "{") and not STRING.fullmatch(value) and _constant(value) is None:
                    raise self._refusal(line)
                values[statement["name"]] = Value(line, value)
        return values, outputs

    def _refusal(self, line: int, is_unclosed: bool = False) -> InputError:
        if is_unclosed:
            return self.error(
                line, "the bracket opened here never closes. Close it, or fetch the whole file."
            )
        return self.error(
            line,
            f"{' '.join(self._lines[line - 1].split())[:120]!r} is not plain numbers, and "
            "statements are not evaluated. Correct it, or have MATPOWER work the values out: "
            f"savecase('plain.m', loadcase('{self.path.stem}')).",
        )


@lru_cache(maxsize=4096)
def _constant(text: str) -> float | None:
    """A number, or arithmetic on numbers such as 12/sqrt(3). None for anything else."""
    if NUMBER.fullmatch(text):
        return float(text.replace("d", "e").replace("D", "e"))
    text = text.replace(JOIN, " ")
    if not ARITHMETIC.fullmatch(text):
        return None
    try:
        return _evaluate(ast.parse(text, mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError):
        return None


def _evaluate(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.Name(id="pi"):
            return math.pi
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _evaluate(operand) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
            return float(OPERATORS[type(op)](_evaluate(left), _evaluate(right)))
        case ast.Call(func=ast.Name(id="sqrt"), args=[argument]):
            return math.sqrt(_evaluate(argument))
    raise ValueError
