"""Writes a seeded graph in the shapes of Wikidata's RDF as N-Triples: wikibase.py [SCALE]

Scale 1 gives about 1.9M edges: people and places with direct claims, statements with ranks and
qualifiers, labels in several languages, articles, and a hierarchy of classes. The facts are random.
"""
import datetime
import itertools
import random
import sys

SITE = "http://wikibase.example/"
XSD = "http://www.w3.org/2001/XMLSchema#"
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
ONTOLOGY = "http://wikiba.se/ontology#"
SYLLABLES = [c + v for c in "bdfgklmnprstvz" for v in "aeiou"]
LANGUAGES = {"en": 0.95, "de": 0.5, "fr": 0.4, "es": 0.3, "nl": 0.2, "pt-br": 0.1}

rng = random.Random(1)
scale = float(sys.argv[1]) if len(sys.argv) > 1 else 1.0
statements = itertools.count()

# The numbers of the items of each kind.
HUMAN, GENDERS = 5, range(10, 12)
CLASSES, COUNTRIES = range(100, 1600), range(1600, 1800)
OCCUPATIONS, POSITIONS = range(2000, 2500), range(2500, 3000)
PLACES = range(10_000, 10_000 + max(2, int(12_000 * scale)))
PEOPLE = range(PLACES.stop, PLACES.stop + max(2, int(45_000 * scale)))
NAMES = ["".join(rng.choices(SYLLABLES, k=rng.randint(2, 3))).title() for _ in range(4000)]


def edge(s: str, p: str, o: str) -> None:
    sys.stdout.write(f"{s} {p} {o} .\n")


def item(number: int) -> str:
    return f"<{SITE}entity/Q{number}>"


def skewed(numbers: range) -> int:
    """One of the numbers; the first are far more likely."""
    return numbers[int(len(numbers) * rng.random() ** 3)]


def time(day: datetime.date) -> str:
    return f'"{day}T00:00:00Z"^^<{XSD}dateTime>'


def claim(subject: int, relation: int, value: str, best: bool = True) -> str:
    """Writes a statement, and for the best of its kind the direct edge. Returns its node."""
    node = f"<{SITE}entity/statement/Q{subject}-{next(statements):08X}>"
    rank = "Deprecated" if not best and rng.random() < 0.1 else "Normal"
    edge(item(subject), f"<{SITE}prop/P{relation}>", node)
    edge(node, f"<{SITE}prop/statement/P{relation}>", value)
    edge(node, f"<{ONTOLOGY}rank>", f"<{ONTOLOGY}{rank}Rank>")
    if best:
        edge(item(subject), f"<{SITE}prop/direct/P{relation}>", value)
    return node


def qualify(statement: str, relation: int, day: datetime.date) -> None:
    edge(statement, f"<{SITE}prop/qualifier/P{relation}>", time(day))


def describe(subject: int, words: int) -> None:
    name = " ".join(NAMES[skewed(range(len(NAMES)))] for _ in range(words))
    links = 0
    for language, share in LANGUAGES.items():
        if rng.random() < share:
            edge(item(subject), LABEL, f'"{name}"@{language}')
        if rng.random() < share / 2:
            article = f"<http://{language}.wiki.example/wiki/{name.replace(' ', '_')}_{subject}>"
            edge(article, "<http://schema.org/about>", item(subject))
            edge(article, "<http://schema.org/inLanguage>", f'"{language}"')
            links += 1
    edge(item(subject), f"<{ONTOLOGY}sitelinks>", f'"{links}"^^<{XSD}integer>')


def classes() -> None:
    for number in itertools.chain(CLASSES, COUNTRIES, OCCUPATIONS, POSITIONS):
        describe(number, 1)
    for number in CLASSES[1:]:
        for parent in sorted({rng.randrange(CLASSES[0], number) for _ in range(1 + (number % 5 == 0))}):
            edge(item(number), f"<{SITE}prop/direct/P279>", item(parent))


def place(number: int) -> None:
    describe(number, 1)
    claim(number, 31, item(rng.choice(CLASSES)))
    claim(number, 17, item(skewed(COUNTRIES)))
    population = rng.lognormvariate(8, 1.8) + 10
    for year in (1990, 2000, 2010, 2020):
        population *= rng.uniform(0.9, 1.3)
        value = f'"+{population:.0f}"^^<{XSD}decimal>'
        qualify(claim(number, 1082, value, year == 2020), 585, datetime.date(year, 1, 1))


def person(number: int) -> None:
    describe(number, 2)
    born = datetime.date(2005, 1, 1) - datetime.timedelta(skewed(range(150_000)) + rng.randrange(9000))
    died = born + datetime.timedelta(rng.randrange(7000, 38_000))
    claim(number, 31, item(HUMAN))
    claim(number, 21, item(skewed(GENDERS)))
    claim(number, 569, time(born))
    for relation, values, share in ((19, PLACES, 0.6), (27, COUNTRIES, 0.7), (106, OCCUPATIONS, 0.9)):
        if rng.random() < share:
            claim(number, relation, item(skewed(values)))
    if died.year < 2025:
        claim(number, 570, time(died))
        claim(number, 20, item(skewed(PLACES)))
    for _ in range(skewed(range(3))):
        start = born + (died - born) * rng.uniform(0.3, 0.8)
        statement = claim(number, 39, item(skewed(POSITIONS)), False)
        qualify(statement, 580, start)
        if rng.random() < 0.8:
            qualify(statement, 582, start + datetime.timedelta(rng.randrange(3000)))


classes()
for each in PLACES:
    place(each)
for each in PEOPLE:
    person(each)
