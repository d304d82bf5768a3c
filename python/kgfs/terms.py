"""Terms, and Python's values as literals."""

import datetime
import decimal
import numbers
import re
import sys
from typing import Any, NamedTuple, TypeAlias

from .errors import InputError

XSD = "http://www.w3.org/2001/XMLSchema#"
LANGUAGE_STRING = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"

Value: TypeAlias = str | int | float | bool | decimal.Decimal | datetime.date | datetime.datetime

_EPOCH = datetime.datetime(1970, 1, 1)
_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(0x20), *range(0x7F, 0xA0))} | str.maketrans(
    {"\t": r"\t", "\n": r"\n", "\r": r"\r", '"': r"\"", "\\": r"\\"})


class Term(str):
    """A node, literal or relation. As a str it is what the tree prints, such as `ex:Eli`.

    That depends on the store's prefixes; `label`, the term in full, does not. Graphs make terms.
    """

    __slots__ = ("label",)
    label: str

    @property
    def value(self) -> Value:
        """The term's meaning in Python."""
        return self.label

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),), (None, {"label": self.label})


class Plain(Term):
    """A term of a store that has plain labels, and not RDF."""

    __slots__ = ()


class IRI(Term):
    """Its value is the IRI in full, without angle brackets."""

    __slots__ = ()

    @property
    def value(self) -> str:
        return self.label[1:-1]


class Blank(Term):
    """A blank node. Its value is its name, without `_:`."""

    __slots__ = ()

    @property
    def value(self) -> str:
        return self.label[2:]


class Literal(Term):
    """Text with a datatype or a language."""

    __slots__ = ()

    @property
    def text(self) -> str:
        """Without quotes or escapes."""
        text = self.label[1:self.label.rindex('"')]
        return _take_apart(self.label)[1] if "\\" in text else text

    @property
    def language(self) -> str | None:
        suffix = self.label.rpartition('"')[2]
        return suffix[1:] if suffix.startswith("@") else None

    @property
    def datatype(self) -> str:
        """Its IRI in full."""
        suffix = self.label.rpartition('"')[2]
        return XSD + "string" if not suffix else LANGUAGE_STRING if suffix[0] == "@" else suffix[3:-1]

    @property
    def value(self) -> Value:
        """An int, Decimal, float, bool, date or datetime; or the text, if it is none that Python has."""
        if not self.label.endswith(">"):
            return self.text
        kind, text, number, zone = _take_apart(self.label)
        try:
            if kind in ("real", "text") and self.datatype == XSD + "decimal":
                return decimal.Decimal(text) if re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)", text) else text
            if kind == "text":  # which may be an integer that is too wide for the library
                is_integer = self.datatype == XSD + "integer" and re.fullmatch(r"[+-]?[0-9]+", text)
                return int(text) if is_integer else text
            if kind == "date":
                return (_EPOCH + datetime.timedelta(days=number)).date()
            if kind in ("datetime", "instant"):
                offset = datetime.timedelta(minutes=zone or 0)
                local = _EPOCH + (datetime.timedelta(microseconds=number) + offset)
                return local if zone is None else local.replace(tzinfo=datetime.timezone(offset))
        except (OverflowError, ValueError):
            return text
        return bool(number) if kind == "boolean" else number


def _take_apart(label: str) -> tuple[str, str, int | float, int | None]:
    from . import _native  # which imports this module
    return _native.value(label)


def label_of_text(text: str, language: str | None = None, datatype: str | None = None) -> str:
    """A literal in N-Triples. Its suffix is not checked."""
    suffix = f"@{language.lower()}" if language else (
        f"^^<{datatype}>" if datatype and datatype != XSD + "string" else "")
    return f'"{text.translate(_ESCAPES)}"{suffix}'


class Lexical(NamedTuple):
    """The text of a value, and the name of its datatype in XSD."""

    text: str
    datatype: str


def is_missing(value: Any) -> bool:
    """None, NaN, NaT and pandas.NA."""
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
        return True
    can_differ = isinstance(value, (numbers.Real, datetime.date)) or type(value).__name__ == "datetime64"
    return can_differ and bool(value != value)


def lexical_form(value: object) -> tuple[str, str]:
    """The text of a value that is no str, and the name of its datatype in XSD."""
    if isinstance(value, Lexical):
        return value
    if value is not None and is_missing(value):
        advice = ', or write graph.literal("NaN", datatype="xsd:double")' if isinstance(value, float) else ""
        raise InputError(f"{value!r} marks a missing value, and is no term; leave the edge out{advice}")
    if type(value).__module__ == "numpy" and hasattr(value, "astype") and hasattr(value, "item"):
        value = (value.astype("datetime64[us]") if type(value).__name__ == "datetime64" else value).item()
    if isinstance(value, bool):
        return str(value).lower(), "boolean"
    if isinstance(value, numbers.Integral):
        return str(int(value)), "integer"
    if isinstance(value, float):
        return repr(float(value)).replace("inf", "INF"), "double"
    if isinstance(value, decimal.Decimal):
        if not value.is_finite():
            raise InputError(f"{value!r} is no xsd:decimal; give it as a float")
        return f"{value:f}", "decimal"
    if isinstance(value, datetime.datetime):
        return value.isoformat().replace("+00:00", "Z"), "dateTime"
    if isinstance(value, datetime.date):
        return value.isoformat(), "date"
    raise TypeError(f"a term is a str, number, bool, date or datetime, not {type(value).__name__}")


def node_text(value: object) -> str:
    """Of a value that names a node. pandas turns integers into floats beside a gap, so 2.0 is 2."""
    text, datatype = lexical_form(value)
    if datatype in ("double", "decimal") and abs(number := float(text)) < 1e20:
        return str(int(number)) if datatype == "double" and number.is_integer() else re.sub(r"\.0+$", "", text)
    return text


def label_of_value(value: object, is_plain: bool) -> str:
    if is_plain:
        return node_text(value)
    text, datatype = lexical_form(value)
    return label_of_text(text, None, XSD + datatype)
