"""Labels of literals that between them use all that format 2 does with terms."""

import random

XSD = "http://www.w3.org/2001/XMLSchema#"

TEXTS = {
    "integer": ["0", "-0", "+1", "01", "1", "-9223372036854775808", "9223372036854775807", "9223372036854775808", "one"],
    "long": ["1"], "int": ["1", "2147483648"], "short": ["-7"], "byte": ["127", "128"],
    "nonNegativeInteger": ["0"], "positiveInteger": ["3"], "nonPositiveInteger": ["0"], "negativeInteger": ["-3"],
    "unsignedLong": ["4"], "unsignedInt": ["4294967295"], "unsignedShort": ["5"], "unsignedByte": ["255"],
    "decimal": ["1", "1.", "1.0", "-.5", "-1.25", "0.000000000000000001", "0.0000000000000000001"],
    "float": ["0.1", "-0", "0", "INF", "NaN"],
    "double": ["0.1", "1E-1", "-1.5e300", "4.9E-324", "-INF", "+INF", "NaN"],
    "boolean": ["true", "false", "0", "1", "yes"],
    "dateTime": ["2000-01-01T00:00:00", "1999-12-31T24:00:00Z", "1969-12-31T23:59:59.999999-14:00",
                 "2000-01-01T00:00:00.000000001Z", "-13798000000-01-01T00:00:00Z"],
    "dateTimeStamp": ["2000-01-01T14:00:00+14:00", "2000-01-01T00:00:00"],
    "date": ["2000-01-01", "0000-02-29Z", "-0044-03-15+01:00", "1900-02-29"],
    "gYearMonth": ["2000-01", "2000-02-05:30"],
    "gYear": ["2000", "2000-05:00", "-99999", "99999", "100000"],
    "time": ["12:00:00"],
}


def literals():
    chance = random.Random(2)
    typed = [(text, name) for name, texts in TEXTS.items() for text in texts]
    typed += [(f"{1900 + i}-03-01", "date") for i in range(130)] + [(f"{i * i / 4:.2f}", "decimal") for i in range(130)]
    texts = ["", "a", "a!", "aé", "a°", r"a\u0000", r"a\u0000b", r"a\tb\r\n", r"a\"b\\", r"a\u007F\u0085"]
    words = ["".join(chance.choices("aeioulmnrst", k=5)) for _ in range(400)]
    texts += ["-".join(chance.choices(words, k=30)) for _ in range(80)]
    return ([f'"{text}"^^<{XSD}{name}>' for text, name in typed] +
            [f'"{text}"{suffix}' for text in texts for suffix in ["", "@en", "@en-gb", "^^<urn:type>"]])
