/* Writes a made-up graph to standard output. The same arguments give the same bytes.
 *
 *   generate universities COUNT [FIRST]   N-Triples, about 134,000 edges for each university
 *   generate power-law EDGES              an edge list whose degrees follow a power law
 *   generate star EDGES                   an edge list in which one node has every edge
 */
#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define TERM(name) "<http://www.university.example/2026/vocabulary/terms.owl#" name ">"
#define TYPE "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
#define ALMA_MATERS 1000 /* degrees come from this many universities */

typedef struct {
    size_t length;
    char data[120];
} Word;

typedef struct {
    Random random;
    size_t length;
    char data[128 * KIB];
} Output;

typedef struct {
    Output *out;
    Word host, iri;
    uint64_t staff[4]; /* by rank */
    uint64_t courses, seminars;
} Department;

static const struct {
    const char *name;
    uint64_t fewest, papers;
} ranks[] = {{"FullProfessor", 7, 15},
             {"AssociateProfessor", 10, 11},
             {"AssistantProfessor", 8, 5},
             {"Lecturer", 5, 0}};

#define LECTURER 3

static void flush(Output *out)
{
    if (fwrite(out->data, 1, out->length, stdout) != out->length) {
        perror("generate");
        exit(1);
    }
    out->length = 0;
}

static void put_line(Output *out, const KgSpan *fields, size_t count, KgSpan end)
{
    if (out->length > sizeof out->data - 4 * sizeof(Word))
        flush(out);
    char *at = out->data + out->length;
    for (size_t i = 0; i < count; i++) {
        at = mempcpy(at, fields[i].data, fields[i].length);
        *at++ = ' ';
    }
    at = mempcpy(at - 1, end.data, end.length);
    out->length = (size_t)(at - out->data);
}

static uint64_t between(Output *out, uint64_t least, uint64_t most)
{
    return least + random_below(&out->random, most - least + 1);
}

/* Words are built by hand, since printf would take most of the time. */
static void append(Word *word, KgSpan text)
{
    memcpy(word->data + word->length, text.data, text.length);
    word->length += text.length;
}

static void append_numbered(Word *word, const char *name, uint64_t number)
{
    append(word, span_of(name));
    word->length += number_digits(number);
    char *at = word->data + word->length;
    do
        *--at = (char)('0' + number % 10);
    while (number /= 10);
}

static KgSpan span(const Word *word)
{
    return (KgSpan){word->data, word->length};
}

/* Sets `word` to the three parts in a row. */
static KgSpan spell(Word *word, KgSpan start, const char *name, uint64_t number, KgSpan end)
{
    word->length = 0;
    append(word, start);
    append_numbered(word, name, number);
    append(word, end);
    return span(word);
}

static void put_edge(Output *out, KgSpan source, const char *relation, KgSpan destination)
{
    put_line(out, (KgSpan[]){source, span_of(relation), destination}, 3, SPAN(" .\n"));
}

static KgSpan university(Word *word, uint64_t number)
{
    return spell(word, SPAN("<http://www."), "University", number, SPAN(".example>"));
}

/* The IRI of something that belongs to `owner`, itself an IRI. */
static KgSpan part_of(Word *word, KgSpan owner, const char *kind, uint64_t number)
{
    word->length = 0;
    append(word, span_cut(owner, 0, owner.length - 1));
    append(word, SPAN("/"));
    append_numbered(word, kind, number);
    append(word, SPAN(">"));
    return span(word);
}

static KgSpan put_named(Output *out, KgSpan iri, const char *kind, uint64_t number)
{
    Word word = {0};
    append(&word, span_cut(SPAN(TERM("")), 0, sizeof TERM("") - 2));
    append(&word, span_of(kind));
    append(&word, SPAN(">"));
    put_edge(out, iri, TYPE, span(&word));
    put_edge(out, iri, TERM("name"), spell(&word, SPAN("\""), kind, number, SPAN("\"")));
    return iri;
}

static KgSpan put_part(Output *out, Word *word, KgSpan owner, const char *kind, uint64_t number)
{
    return put_named(out, part_of(word, owner, kind, number), kind, number);
}

static KgSpan put_person(Department *department, Word *word, const char *kind, uint64_t number)
{
    Output *out = department->out;
    Word mail;
    KgSpan person = put_part(out, word, span(&department->iri), kind, number);
    spell(&mail, SPAN("\""), kind, number, SPAN("@"));
    append(&mail, span(&department->host));
    append(&mail, SPAN("\""));
    put_edge(out, person, TERM("emailAddress"), span(&mail));
    put_edge(out, person, TERM("telephone"), SPAN("\"unlisted\""));
    return person;
}

static void put_degree(Output *out, KgSpan person, const char *relation)
{
    Word word;
    put_edge(out, person, relation, university(&word, between(out, 0, ALMA_MATERS - 1)));
}

static void put_teacher(Department *department, unsigned rank, uint64_t number)
{
    Output *out = department->out;
    Word self, word;
    KgSpan here = span(&department->iri);
    KgSpan teacher = put_person(department, &self, ranks[rank].name, number);
    put_edge(out, teacher, TERM("worksFor"), here);
    if (rank == 0 && number == 0)
        put_edge(out, teacher, TERM("headOf"), here);
    put_degree(out, teacher, TERM("firstDegreeFrom"));
    put_degree(out, teacher, TERM("secondDegreeFrom"));
    put_degree(out, teacher, TERM("doctorateFrom"));
    put_edge(out, teacher, TERM("interest"),
             spell(&word, SPAN("\""), "Topic", between(out, 0, 29), SPAN("\"")));
    for (uint64_t left = between(out, 1, 2); left; left--)
        put_edge(out, teacher, TERM("teaches"),
                 put_part(out, &word, here, "Course", department->courses++));
    for (uint64_t left = between(out, 1, 2); left; left--)
        put_edge(out, teacher, TERM("teaches"),
                 put_part(out, &word, here, "Seminar", department->seminars++));
    for (uint64_t paper = ranks[rank].papers + between(out, 1, 5); paper--;)
        put_edge(out, put_part(out, &word, teacher, "Publication", paper), TERM("author"), teacher);
}

/* Returns the adviser's IRI, in `word`. */
static KgSpan put_adviser(Department *department, Word *word, KgSpan student)
{
    Output *out = department->out;
    uint64_t rank = between(out, 0, LECTURER - 1);
    KgSpan adviser = part_of(word, span(&department->iri), ranks[rank].name,
                             between(out, 0, department->staff[rank] - 1));
    put_edge(out, student, TERM("adviser"), adviser);
    return adviser;
}

static void put_student(Department *department, bool graduate, uint64_t number)
{
    Output *out = department->out;
    Word self, word, other;
    KgSpan here = span(&department->iri);
    KgSpan student = put_person(department, &self,
                                graduate ? "GraduateStudent" : "UndergraduateStudent", number);
    put_edge(out, student, TERM("memberOf"), here);
    uint64_t offered = graduate ? department->seminars : department->courses;
    uint64_t course = between(out, 0, offered - 1);
    for (uint64_t left = between(out, 2, 4) - graduate; left; left--) {
        course = (course + between(out, 1, offered / 4)) % offered; /* never the same one twice */
        put_edge(out, student, TERM("takes"),
                 part_of(&word, here, graduate ? "Seminar" : "Course", course));
    }
    if (!graduate) {
        if (between(out, 1, 5) == 1)
            put_adviser(department, &word, student);
        return;
    }
    put_degree(out, student, TERM("firstDegreeFrom"));
    KgSpan adviser = put_adviser(department, &word, student);
    for (uint64_t paper = between(out, 0, 5); paper--;)
        put_edge(out, part_of(&other, adviser, "Publication", paper), TERM("author"), student);
    if (between(out, 1, 4) == 1)
        put_edge(out, student, TERM("assists"),
                 part_of(&word, here, "Course", between(out, 0, department->courses - 1)));
}

static void put_department(Output *out, uint64_t owner, uint64_t number)
{
    Department department = {.out = out};
    Word word;
    spell(&department.host, SPAN(""), "Department", number, SPAN("."));
    append_numbered(&department.host, "University", owner);
    append(&department.host, SPAN(".example"));
    append(&department.iri, SPAN("<http://www."));
    append(&department.iri, span(&department.host));
    append(&department.iri, SPAN(">"));
    KgSpan here = put_named(out, span(&department.iri), "Department", number);
    put_edge(out, here, TERM("partOf"), university(&word, owner));

    uint64_t teachers = 0;
    for (unsigned rank = 0; rank < COUNT_OF(ranks); rank++) {
        teachers += department.staff[rank] = ranks[rank].fewest + between(out, 0, 3);
        for (uint64_t i = 0; i < department.staff[rank]; i++)
            put_teacher(&department, rank, i);
    }
    for (uint64_t i = 0, count = between(out, 8 * teachers, 14 * teachers); i < count; i++)
        put_student(&department, false, i);
    for (uint64_t i = 0, count = between(out, 3 * teachers, 4 * teachers); i < count; i++)
        put_student(&department, true, i);
    for (uint64_t i = 0, count = between(out, 10, 20); i < count; i++)
        put_edge(out, put_part(out, &word, here, "ResearchGroup", i), TERM("partOf"), here);
}

static void put_university(Output *out, uint64_t number)
{
    Word word;
    out->random.state = hash_number(number);
    put_named(out, university(&word, number), "University", number);
    for (uint64_t i = 0, count = between(out, 18, 24); i < count; i++)
        put_department(out, number, i);
}

static void put_pair(Output *out, uint64_t source, uint64_t destination)
{
    Word word = {0};
    append_numbered(&word, "", source);
    append_numbered(&word, "\t", destination);
    put_line(out, (KgSpan[]){span(&word)}, 1, SPAN("\n"));
}

/* Chung and Lu's model, with ten edges for each node and an exponent of 2.5. A node's rank is
 * scattered, so that its number says nothing of its degree. A few edges repeat. */
static uint64_t draw_node(Output *out, uint64_t edges)
{
    uint64_t nodes = edges / 10 + 1;
    double unit = random_unit(&out->random);
    uint64_t rank = (uint64_t)(unit * unit * unit * (double)nodes);
    return (uint64_t)((__uint128_t)rank * 0x1FFFFFFFFFFFFFFFU % nodes); /* a prime */
}

static bool put_graph(Output *out, const char *kind, uint64_t first, uint64_t count)
{
    if (strcmp(kind, "universities") == 0) {
        for (uint64_t i = 0; i < count; i++)
            put_university(out, first + i);
    } else if (strcmp(kind, "power-law") == 0) {
        for (uint64_t i = 0; i < count; i++) {
            uint64_t source = draw_node(out, count);
            put_pair(out, source, draw_node(out, count));
        }
    } else if (strcmp(kind, "star") == 0) {
        for (uint64_t i = 0; i < count; i++)
            put_pair(out, 0, i + 1);
    } else {
        return false;
    }
    return true;
}

int main(int count, char **words)
{
    static Output out;
    uint64_t size, first = 0;
    (void)fcntl(STDOUT_FILENO, F_SETPIPE_SZ, (int)MIB);
    setvbuf(stdout, NULL, _IONBF, 0);
    if (count < 3 || count > 4 || !span_to_number(span_of(words[2]), &size) ||
        (count == 4 && !span_to_number(span_of(words[3]), &first)) ||
        !put_graph(&out, words[1], first, size)) {
        fputs("usage: generate universities COUNT [FIRST] | power-law EDGES | star EDGES\n",
              stderr);
        return 2;
    }
    flush(&out);
    return 0;
}
