"""SPARQL's operators and functions on terms, by the specification and docs/queries.md.

A term is a string in canonical N-Triples, and None is an error or an unbound variable."""

import datetime
import functools
import math
import re
import struct
from collections import namedtuple
from decimal import Decimal
from fractions import Fraction

XSD = "http://www.w3.org/2001/XMLSchema#"
NUMBERS = ["integer", "decimal", "float", "double"]  # in the order of promotion
KINDS = [None, "iri", "number", "boolean", "instant", "time", "duration", "text", "other"]  # in order
INSTANT = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T(\d\d):(\d\d):([\d.]+))?)?)?(Z|[-+]\d\d:\d\d)?")
DURATION = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")

# `tag` is a language after its @, or a datatype, without XML Schema's namespace.
Value = namedtuple("Value", "kind value text tag")


class Undecided(Exception):
    """The right answer is too large to find, or there is more than one."""


def typed(text, datatype):
    return f'"{text}"^^<{XSD}{datatype}>'


TRUE, FALSE = typed("true", "boolean"), typed("false", "boolean")


def boolean(truth):
    return None if truth is None else TRUE if truth else FALSE


def seconds_of(text):
    year, month, day, hour, minute, second, zone = INSTANT.fullmatch(text).groups()
    days = datetime.date(int(year), int(month or 1), int(day or 1)).toordinal()
    east = 0 if zone in (None, "Z") else int(zone[:3]) * 60 + int(zone[0] + zone[4:])
    return ((days * 24 + int(hour or 0)) * 60 + int(minute or 0) - east) * 60 + Fraction(second or 0)


def length_of(text):
    sign, *parts = DURATION.fullmatch(text).groups()
    return sum(Fraction(part or 0) * unit
               for part, unit in zip(parts, (86400, 3600, 60, 1))) * int(sign + "1")


def single(real):
    return struct.unpack("f", struct.pack("f", real))[0] if abs(real) < 3e38 else real * math.inf


READERS = {"integer": ("number", int), "int": ("number", int), "decimal": ("number", Fraction),
           "double": ("number", float), "float": ("number", lambda text: single(float(text))),
           "boolean": ("boolean", lambda text: ["false", "true", "0", "1"].index(text) % 2),
           "time": ("time", lambda text: seconds_of(f"1970-01-01T{text}")),
           "dayTimeDuration": ("duration", length_of),
           **{name: ("instant", seconds_of) for name in ("dateTime", "date", "gYear", "gYearMonth")}}


@functools.cache
def read(term):
    if term is None:
        return Value(None, 0, "", "")
    if term[0] == "<":
        return Value("iri", term[1:-1], term[1:-1], "")
    text, suffix = term[1:].rsplit('"', 1)
    if not suffix.startswith("^^"):
        return Value("text", text, text, suffix)
    tag = suffix[3:-1].removeprefix(XSD)
    try:
        return Value(READERS[tag][0], READERS[tag][1](text), text, tag)
    except (KeyError, ValueError, AttributeError):
        return Value("other", text, text, tag)


def order_key(term):
    kind, value, _, tag = read(term)
    tag = tag.lstrip("@") if kind == "text" else (XSD * (":" not in tag) + tag) if kind == "other" else ""
    return (KINDS.index(kind), 0) if value != value else (KINDS.index(kind), 1, value, tag)


# ---- Numbers ----

def rank(number):
    return NUMBERS.index(number.tag) if number.tag in NUMBERS else 0


def promoted(left, right):
    wider = max(rank(left), rank(right))
    convert = (Fraction, Fraction, lambda value: single(float(value)), float)[wider]
    return convert(left.value), convert(right.value), NUMBERS[wider]


def decimal_text(value):
    """A fraction whose digits end, with a point only if it needs one."""
    scale = next(scale for scale in range(99) if (value * 10 ** scale).denominator == 1)
    digits = str(abs(value * 10 ** scale)).rjust(scale + 1, "0")
    if len(digits) > 36:
        raise Undecided
    return "-" * (value < 0) + (f"{digits[:-scale]}.{digits[-scale:]}" if scale else digits)


def number(value, datatype):
    if datatype in NUMBERS[:2]:
        return typed(decimal_text(value) + ".0" * (datatype == "decimal" and value == int(value)), datatype)
    narrow = single if datatype == "float" else float
    value = narrow(value)
    if not math.isfinite(value):
        return typed("NaN" if value != value else "INF" if value > 0 else "-INF", datatype)
    digits, exponent = next(text for places in range(1, 18) for text in [f"{value:.{places}E}"]
                            if narrow(float(text)) == value).split("E")
    return typed(f"{digits}E{int(exponent)}", datatype)


def quotient(left, right):
    """Of exact numbers: cut after 24 digits, and no sooner than 24 after the point."""
    exact = left / right
    scale = max(24, 23 - Decimal(float(exact)).adjusted())
    return Fraction(math.trunc(exact * 10 ** scale), 10 ** scale)


def duration(seconds):
    minutes, second = divmod(abs(seconds), 60)
    parts = zip((minutes // 1440, minutes // 60 % 24, minutes % 60, second), "DHMS")
    day, *time = (f"{decimal_text(Fraction(part))}{letter}" if part else "" for part, letter in parts)
    text = f"{'-' * (seconds < 0)}P{day}T{''.join(time)}".rstrip("T")
    return typed(text if seconds else "PT0S", "dayTimeDuration")


def arithmetic(sign, first, second):
    left, right = read(first), read(second)
    if left.kind == right.kind and (left.kind, sign) in (
            ("instant", "-"), ("time", "-"), ("duration", "-"), ("duration", "+")):
        return duration(left.value + right.value * int(sign + "1"))
    if "duration" in (left.kind, right.kind) and {left.kind, right.kind} <= {
            "duration", *(("instant", "time") if sign in "+-" else ("number",))}:
        raise Undecided  # the unit tests have these
    if left.kind != "number" or right.kind != "number":
        return None
    a, b, datatype = promoted(left, right)
    if sign != "/":
        return number(a + b if sign == "+" else a - b if sign == "-" else a * b, datatype)
    if datatype in NUMBERS[:2]:
        return number(quotient(a, b), "decimal") if b else None
    return number(a / b if b else a * math.copysign(math.inf, b), datatype)


# ---- Comparisons ----

def has_zone(value):
    return bool(INSTANT.fullmatch(value.text)[7])


def zone_decides(left, right):
    return (left.kind == "instant" and "dateTime" not in (left.tag, right.tag) and
            has_zone(left) != has_zone(right) and abs(left.value - right.value) <= 14 * 3600)


def comparable(left, right, strict):
    """Their values, if < applies to them."""
    if left.kind != right.kind or left.kind in (None, "iri", "other") or (
            left.kind == "text" and left.tag + right.tag) or (
            strict and left.kind == "instant" and left.tag != right.tag):
        return None
    return promoted(left, right)[:2] if left.kind == "number" else (left.value, right.value)


def less(first, second, or_equal, strict):
    pair = comparable(read(first), read(second), strict)
    if not pair or (strict and zone_decides(read(first), read(second))):
        return None
    return pair[0] <= pair[1] if or_equal else pair[0] < pair[1]


def equal(first, second, strict):
    left, right = read(first), read(second)
    if first is None or second is None:
        return None
    if pair := comparable(left, right, strict):
        return None if (strict or pair[0] == pair[1]) and zone_decides(left, right) else pair[0] == pair[1]
    untagged = all(each.kind != "iri" and not each.tag.startswith("@") for each in (left, right))
    return True if first == second else None if untagged and "other" in (left.kind, right.kind) else False


def truth(term):
    kind, value, _, tag = read(term)
    if kind in ("boolean", "number", "text"):
        return bool(value) and value == value
    return False if kind == "other" and READERS.get(tag, [""])[0] in ("number", "boolean") else None


def junction(truths, decisive):
    """|| if `decisive` is True, and && if it is False."""
    return decisive if decisive in truths else None if None in truths else not decisive


# ---- Functions ----

def string(text, tag=""):
    return f'"{text}"{tag}'


def on(kinds, function):
    """A function of terms that fails unless its first argument is of one of the kinds."""
    return lambda *terms: function(*map(read, terms)) if None not in terms and read(
        terms[0]).kind in kinds else None


def searching(function):
    return on(["text"], lambda whole, part: function(whole, part.text)
              if part.kind == "text" and part.tag in ("", whole.tag) else None)


def time_part(group):
    return on(["instant", "duration"], lambda value: typed(
        int(INSTANT.fullmatch(value.text)[group] or 1) if value.kind == "instant" else
        math.trunc(value.value / 86400) * (group == 3), "integer"))


def floor(value):
    if value.tag == "decimal":
        return typed(math.floor(value.value), "decimal")
    whole = value.value if value.value == 0 or not math.isfinite(value.value) else math.floor(value.value)
    return number(whole, NUMBERS[rank(value)])


def datatype_of(value):
    if value.kind == "text":
        return "<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>" if value.tag else f"<{XSD}string>"
    return f"<{XSD * (':' not in value.tag)}{value.tag}>"


LITERALS = KINDS[2:]
UNARY = {
    "STR": on(KINDS, lambda value: string(value.text)),
    "LANG": on(LITERALS, lambda value: string(value.tag[1:] if value.kind == "text" else "")),
    "DATATYPE": on(LITERALS, datatype_of),
    "isIRI": on(KINDS, lambda value: boolean(value.kind == "iri")),
    "isLiteral": on(KINDS, lambda value: boolean(value.kind != "iri")),
    "isNumeric": on(KINDS, lambda value: boolean(value.kind == "number")),
    "STRLEN": on(["text"], lambda value: typed(len(value.text), "integer")),
    "LCASE": on(["text"], lambda value: string(value.text.lower(), value.tag)),
    "ABS": on(["number"], lambda value: number(abs(value.value), NUMBERS[rank(value)])),
    "FLOOR": on(["number"], floor),
    "YEAR": time_part(1), "MONTH": time_part(2), "DAY": time_part(3),
}
BINARY = {
    "CONTAINS": searching(lambda whole, part: boolean(part in whole.text)),
    "STRSTARTS": searching(lambda whole, part: boolean(whole.text.startswith(part))),
    "STRENDS": searching(lambda whole, part: boolean(whole.text.endswith(part))),
    "STRAFTER": searching(lambda whole, part: string(whole.text[whole.text.index(part) + len(part):],
                                                     whole.tag)
                          if part in whole.text else '""'),
    "CONCAT": on(["text"], lambda a, b: string(a.text + b.text, a.tag * (a.tag == b.tag))
                 if b.kind == "text" else None),
    "sameTerm": lambda a, b: None if None in (a, b) else boolean(a == b),
    "COALESCE": lambda a, b: a or b,
}


# ---- Aggregates ----

def total(terms):
    values = [read(term) for term in terms]
    if values and all(value.kind == "duration" for value in values):
        raise Undecided
    if any(value.kind != "number" for value in values):
        return None
    # Rounding would depend on the order of the rows.
    finite = [Fraction(value.value) for value in values if math.isfinite(value.value)]
    if any(rank(value) > 1 for value in values) and (
            sum(map(abs, finite)) > 2 ** 18 or any(32 % each.denominator for each in finite)):
        raise Undecided
    return functools.reduce(functools.partial(arithmetic, "+"), terms, typed(0, "integer"))


def extremes(choose, terms):
    """The terms that MIN or MAX may give."""
    if None in terms or not terms:
        return {None}
    key = choose(map(order_key, terms))
    return {term for term in terms if order_key(term) == key}


# Each gives the set of right results.
AGGREGATES = {
    "COUNT": lambda terms: {typed(sum(term is not None for term in terms), "integer")},
    "SUM": lambda terms: {total(terms)},
    "AVG": lambda terms: {arithmetic("/", total(terms), typed(len(terms), "integer")) if terms
                          else total([])},
    "MIN": functools.partial(extremes, min),
    "MAX": functools.partial(extremes, max),
}
