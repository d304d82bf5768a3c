/* Values, texts and ranges in both formats, against terms that were made from known values. */
#include "store/base/hash.h"
#include "store/base/intern.h"
#include "store/term/literal.h"
#include "store/term/term.h"
#include "tests/unit/support/support.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define TERMS 4000

typedef struct {
    KgSpan label, text, language, datatype;
    KgValue value; /* with a suffix only if that is fixed */
    KgId id;
} Term;

typedef struct {
    Random random;
    Arena arena;
    Intern labels;
    Term terms[TERMS];
    size_t count;
    const Term *by_id[TERMS + 8];
    bool sorted; /* the store's base is expected to be */
} Terms;

static uint64_t draw(Terms *terms, uint64_t limit)
{
    return random_below(&terms->random, limit);
}

/* Mostly small, so that many are equal. */
static int64_t draw_integer(Terms *terms)
{
    int64_t number = (int64_t)random_next(&terms->random);
    return number >> (draw(terms, 3) ? 57 : draw(terms, 57));
}

static void make_exact(Terms *terms, Term *term, KgText *text)
{
    int64_t digits = draw_integer(terms);
    bool decimal = draw(terms, 2);
    unsigned scale = decimal ? (unsigned)draw(terms, draw(terms, 4) ? 3 : 19) : 0;
    uint64_t size = digits < 0 ? -(uint64_t)digits : (uint64_t)digits;
    uint64_t unit = text_powers_of_ten[scale];
    assert_ok(text_printf(text, "%s%0*" PRIu64, digits < 0 ? "-" : &"+"[draw(terms, 2)],
                          (int)draw(terms, 4), size / unit));
    if (scale)
        assert_ok(text_printf(text, ".%0*" PRIu64, (int)scale, size % unit));
    term->value = (KgValue){.integer = digits,
                            .suffix = decimal ? KG_XSD_DECIMAL : KG_XSD_INTEGER + draw(terms, 2),
                            .kind = decimal ? KG_VALUE_DECIMAL : KG_VALUE_INTEGER,
                            .scale = (uint8_t)scale};
}

static void make_real(Terms *terms, Term *term, KgText *text)
{
    static const char *const names[] = {"INF", "-INF", "NaN", "-0.0", "0"};
    static const double specials[] = {INFINITY, -INFINITY, NAN, -0.0, 0};
    size_t special = draw(terms, 50);
    bool single = draw(terms, 2);
    double real = special < 5 ? specials[special] : (double)draw_integer(terms) / 10;
    term->value = (KgValue){.real = single ? (float)real : real,
                            .suffix = single ? KG_XSD_FLOAT : KG_XSD_DOUBLE,
                            .kind = single ? KG_VALUE_FLOAT : KG_VALUE_DOUBLE};
    assert_ok(special < 5 ? text_append_string(text, names[special])
                          : text_printf(text, special % 2 ? "%.17g" : "%.16E", term->value.real));
}

static void make_time(Terms *terms, Term *term, KgText *text)
{
    static const int16_t zones[] = {KG_NO_ZONE, 0, 60, -840, 840, -330};
    KgSuffix type = KG_XSD_DATE_TIME + draw(terms, 5);
    int zone = zones[type == KG_XSD_DATE_TIME_STAMP ? 1 + draw(terms, 5) : draw(terms, 6)];
    int micro = type < KG_XSD_DATE && draw(terms, 4) == 0 ? (int)draw(terms, 1000000) : 0;
    struct tm at = {.tm_year = (int)(draw(terms, 4) ? draw(terms, 3) : draw(terms, 6000) - 4000),
                    .tm_mon = type < KG_XSD_G_YEAR ? (int)draw(terms, 12) : 0,
                    .tm_mday = type <= KG_XSD_DATE ? 1 + (int)draw(terms, 2) * 27 : 1,
                    .tm_hour = type < KG_XSD_DATE ? (int)draw(terms, 24) : 0};
    int year = at.tm_year + 1900;
    assert_ok(text_printf(text, "%s%04d-%02d-%02dT%02d:00:00.%06d", year < 0 ? "-" : "", abs(year),
                          at.tm_mon + 1, at.tm_mday, at.tm_hour, micro));
    text->length -= type < KG_XSD_DATE ? (micro ? 0 : 7) : 16 + 3 * (type - KG_XSD_DATE);
    if (zone != KG_NO_ZONE)
        assert_ok(zone ? text_printf(text, "%c%02d:%02d", zone < 0 ? '-' : '+', abs(zone) / 60,
                                     abs(zone) % 60)
                       : text_append_char(text, 'Z'));
    int64_t seconds = timegm(&at) - (zone == KG_NO_ZONE ? 0 : zone * 60);
    term->value = (KgValue){.integer = seconds * 1000000 + micro,
                            .suffix = type,
                            .kind = KG_VALUE_TIME,
                            .zone = (int16_t)zone};
}

static void make_text(Terms *terms, Term *term, KgText *text)
{
    static const KgSpan pieces[] = {{"", 1},         {"\1", 1},   {"\n", 1},       {" ", 1},
                                    {"\"", 1},       {"\\", 1},   {"\x7F", 1},     {"\xC2\x85", 2},
                                    {"\xC2\xB0", 2}, {"a", 1},    {"\xC3\xA9", 2}, {"!", 1},
                                    {"river ", 6},   {"mill", 4}, {"\0\0\0\0", 4}, {"bridges", 7}};
    static const char *const suffixes[] = {"", "", "en", "en-gb", "e", "urn:t", "urn:t2"};
    for (size_t left = draw(terms, draw(terms, 3) ? 5 : 80); left > 0; left--)
        assert_ok(text_append_span(text, pieces[draw(terms, COUNT_OF(pieces))]));
    size_t suffix = draw(terms, COUNT_OF(suffixes));
    *(suffix < 5 ? &term->language : &term->datatype) = span_of(suffixes[suffix]);
    term->value.kind = suffix < 2 ? KG_VALUE_STRING : suffix < 5 ? KG_VALUE_TAGGED : KG_VALUE_OTHER;
}

static void make_rare(Terms *terms, Term *term, KgText *text)
{
    static const char *const texts[] = {"false", "true", "0", "1", "12345678901234567890123"};
    size_t which = draw(terms, COUNT_OF(texts));
    assert_ok(text_append_string(text, texts[which]));
    term->value = which < 4
                      ? (KgValue){{(int64_t)which % 2}, KG_XSD_BOOLEAN, KG_VALUE_BOOLEAN, 0, 0}
                      : (KgValue){.suffix = 1 + (uint32_t)draw(terms, KG_FIXED_SUFFIXES - 1),
                                  .kind = KG_VALUE_OTHER};
    if (term->value.suffix == KG_XSD_FLOAT || term->value.suffix == KG_XSD_DOUBLE)
        assert_ok(text_append_char(text, '\t'));
}

static void make_name(Terms *terms, Term *term, KgText *text)
{
    term->value.kind = draw(terms, 4) ? KG_VALUE_IRI : KG_VALUE_BLANK;
    assert_ok(text_printf(text, term->value.kind == KG_VALUE_IRI ? "urn:n%d" : "b%d",
                          (int)draw(terms, 1 + draw(terms, 2000))));
}

static Term make_term(Terms *terms)
{
    static void (*const makers[])(Terms *, Term *, KgText *) = {
        make_exact, make_real, make_time, make_text, make_text, make_rare, make_name};
    Term term = {.language = SPAN(""), .datatype = SPAN("")};
    KgText text = {0}, label = {0};
    makers[draw(terms, COUNT_OF(makers))](terms, &term, &text);
    term.text = (KgSpan){arena_copy(&terms->arena, text_span(&text)), text.length};
    if (term.value.suffix)
        term.datatype = literal_datatype(term.value.suffix);
    assert_ok(term.value.kind == KG_VALUE_IRI ? term_append_iri(&label, term.text)
              : term.value.kind == KG_VALUE_BLANK
                  ? term_append_blank(&label, term.text)
                  : term_append_literal(&label, term.text, term.language, term.datatype));
    term.label = (KgSpan){arena_copy(&terms->arena, text_span(&label)), label.length};
    kg_text_free(&text);
    kg_text_free(&label);
    return term;
}

static Terms *terms_new(uint64_t seed, size_t count)
{
    Terms *terms = calloc(1, sizeof *terms);
    assert_non_null(terms);
    terms->random.state = seed;
    for (size_t number; terms->count < count; terms->count = terms->labels.count) {
        terms->terms[terms->count] = make_term(terms);
        assert_ok(intern_add(&terms->labels, terms->terms[terms->count].label, &number));
    }
    return terms;
}

static void terms_free(Terms *terms)
{
    arena_free(&terms->arena);
    intern_free(&terms->labels);
    free(terms);
}

/* Four fifths of the terms in the base, and the others in three deltas. Blank nodes keep their
 * names in a patch. */
static const char *terms_load(const Terms *terms, const char *options)
{
    const char *path = NULL;
    KgText lines = {0};
    for (size_t part = 12, done = 0; part <= 15; part++, lines.length = 0) {
        for (; done < terms->count * part / 15; done++)
            assert_ok(text_printf(&lines, "%s<urn:s> <urn:r> %s .\n", path ? "A " : "",
                                  terms->terms[done].label.data));
        if (path)
            store_update(path, KG_PATCH, "more.rdfp", lines.data);
        else
            path = store_load("terms.nt", lines.data, options);
    }
    kg_text_free(&lines);
    return path;
}

static void assert_value(KgValue value, const Term *term)
{
    KgValue right = term->value;
    if (value.integer != right.integer || value.kind != right.kind || value.scale != right.scale ||
        value.zone != right.zone ||
        (value.suffix < KG_FIXED_SUFFIXES && value.suffix != right.suffix))
        fail_msg("%s has another value", term->label.data);
}

static void compare_term(KgSnapshot *snapshot, KgValues *values, const Term *term, KgValue value)
{
    KgSpan text, language, datatype;
    KgText read = {0};
    uint32_t suffix;
    assert_value(value, term);
    assert_ok(kg_label(snapshot, KG_NODES, term->id, &read));
    assert_string_equal(read.data, term->label.data);
    assert_ok(kg_values_text(values, KG_NODES, term->id, &text));
    assert_true(span_equal(text, term->text) && text.data[text.length] == '\0');
    assert_ok(kg_values_suffix(values, value.suffix, &language, &datatype));
    assert_true(span_equal(language, term->language) && span_equal(datatype, term->datatype));
    assert_ok(kg_values_suffix_code(values, term->language, term->datatype, &suffix));
    assert_int_equal(suffix, value.suffix);
    read.length = 0;
    assert_ok(kg_value_of_label(term->label, &value, &read));
    assert_value(value, term);
    assert_true(span_equal(text_span(&read), term->text));
    kg_text_free(&read);
}

static void compare_terms(Terms *terms, KgSnapshot *snapshot, KgValues *values)
{
    static KgId ids[TERMS + 1];
    static KgValue found[TERMS + 1];
    memset(terms->by_id, 0, sizeof terms->by_id);
    for (size_t i = 0; i < terms->count; i++) {
        assert_ok(kg_id(snapshot, KG_NODES, terms->terms[i].label, &ids[i]));
        terms->by_id[terms->terms[i].id = ids[i]] = &terms->terms[i];
    }
    ids[terms->count] = KG_ANY;
    assert_ok(kg_values_get(values, KG_NODES, ids, terms->count + 1, found));
    assert_int_equal(found[terms->count].kind, KG_VALUE_NONE);
    for (size_t i = 0; i < terms->count; i++)
        compare_term(snapshot, values, &terms->terms[i], found[i]);
    assert_ok(kg_id(snapshot, KG_RELATIONS, SPAN("<urn:r>"), ids));
    assert_ok(kg_values_get(values, KG_RELATIONS, ids, 1, found));
    assert_int_equal(found[0].kind, KG_VALUE_IRI);
}

static bool is_number(KgValue value)
{
    return value.kind >= KG_VALUE_INTEGER && value.kind <= KG_VALUE_DOUBLE;
}

static double real_of(const Term *term, bool single)
{
    double real =
        term->value.kind >= KG_VALUE_FLOAT ? term->value.real : strtod(term->text.data, 0);
    return single ? (float)real : real;
}

/* The sign of a - b, or NaN. */
static double order_of(const Term *a, const Term *b)
{
    unsigned kind = GREATER(a->value.kind, b->value.kind);
    if (kind == KG_VALUE_FLOAT || kind == KG_VALUE_DOUBLE) {
        double x = real_of(a, kind == KG_VALUE_FLOAT), y = real_of(b, kind == KG_VALUE_FLOAT);
        return x == y ? 0 : x - y;
    }
    __int128 x = a->value.integer, y = b->value.integer;
    for (unsigned scale = a->value.scale; scale < b->value.scale; scale++)
        x *= 10;
    for (unsigned scale = b->value.scale; scale < a->value.scale; scale++)
        y *= 10;
    return (double)(x - y);
}

/* The range that has `id`, or NULL. */
static const KgIdRange *range_of(KgIdRanges found, KgId id)
{
    const KgIdRange *has = NULL;
    for (size_t i = 0; i < found.count; i++) {
        assert_true(found.ranges[i].first < found.ranges[i].limit);
        assert_true(i == 0 || found.ranges[i - 1].limit <= found.ranges[i].first);
        if (id >= found.ranges[i].first && id < found.ranges[i].limit)
            has = &found.ranges[i];
    }
    return has;
}

/* Returns the term before, if the two lie in one sorted range. */
static const Term *compare_found(const Terms *terms, KgIdRanges found, const Term *term,
                                 bool sought, bool sorted)
{
    const KgIdRange *range = range_of(found, term->id);
    if (sought ? !range || (sorted && !range->sorted) : range && range->sorted)
        fail_msg("%s is %s", term->label.data, sought ? "missed" : "found");
    return range && range->sorted && term->id > range->first ? terms->by_id[term->id - 1] : NULL;
}

static bool is_in_base(const Terms *terms, const Term *term)
{
    return terms->sorted && term < terms->terms + terms->count * 4 / 5;
}

static bool compares(KgValue a, KgValue b)
{
    return a.kind == b.kind || (is_number(a) && is_number(b));
}

static const Term *draw_value(Terms *terms, const Term *like)
{
    for (;;) {
        const Term *term = &terms->terms[draw(terms, terms->count)];
        if (like ? compares(term->value, like->value)
                 : term->value.kind >= KG_VALUE_INTEGER && term->value.kind <= KG_VALUE_TIME)
            return term;
    }
}

static void compare_between(Terms *terms, KgValues *values)
{
    const Term *like = draw_value(terms, NULL), *ends[2];
    KgValueBound bounds[2] = {0};
    KgIdRanges found;
    for (size_t i = 0; i < 2; i++)
        if ((ends[i] = draw(terms, 4) ? draw(terms, 2) ? like : draw_value(terms, like) : NULL))
            bounds[i] = (KgValueBound){ends[i]->value, draw(terms, 2)};
    assert_ok(kg_values_between(values, like->value.kind, bounds[0], bounds[1], &found));
    for (const Term *term = terms->terms; term < terms->terms + terms->count; term++) {
        bool sought = compares(term->value, like->value);
        for (size_t i = 0; sought && i < 2; i++) {
            double inside = ends[i] ? order_of(term, ends[i]) * (i ? -1 : 1) : 1;
            sought = inside > 0 || (inside == 0 && !bounds[i].strict);
        }
        bool sorted = sought && is_in_base(terms, term) && order_of(term, term) == 0;
        if (term->value.kind == KG_VALUE_OTHER && term->value.suffix)
            sought = compares((KgValue){.kind = literal_kind(term->value.suffix)}, like->value) &&
                     !isnan(ends[0] ? order_of(ends[0], ends[0]) : 0) &&
                     !isnan(ends[1] ? order_of(ends[1], ends[1]) : 0);
        const Term *before = compare_found(terms, found, term, sought, sorted);
        assert_true(!before || order_of(before, term) <= 0);
    }
}

static void compare_starting(Terms *terms, KgValues *values)
{
    const Term *like = &terms->terms[draw(terms, terms->count)];
    if (like->value.kind < KG_VALUE_STRING || like->value.suffix)
        return;
    KgSpan prefix = span_cut(like->text, 0, draw(terms, LESSER(like->text.length, 4) + 1));
    KgIdRanges found;
    uint32_t suffix;
    assert_ok(kg_values_suffix_code(values, like->language, like->datatype, &suffix));
    assert_ok(kg_values_starting(values, suffix, prefix, &found));
    for (const Term *term = terms->terms; term < terms->terms + terms->count; term++) {
        bool sought = term->value.kind == like->value.kind && span_starts(term->text, prefix) &&
                      span_equal(term->language, like->language) &&
                      span_equal(term->datatype, like->datatype);
        const Term *before = compare_found(terms, found, term, sought, is_in_base(terms, term));
        assert_true(!before || span_compare(before->text, term->text) < 0);
    }
}

static void compare_text_order(const Terms *terms, KgValues *values)
{
    size_t pairs = 0;
    for (const Term *term = terms->terms; term < terms->terms + terms->count; term++) {
        KgIdRange range;
        assert_ok(kg_values_text_order(values, KG_NODES, term->id, &range));
        assert_true(range.first <= term->id && term->id < range.limit);
        const Term *before = term->id > range.first ? terms->by_id[term->id - 1] : NULL;
        pairs += before != NULL;
        assert_true(!before || (before->value.kind == term->value.kind &&
                                span_equal(before->language, term->language) &&
                                span_equal(before->datatype, term->datatype) &&
                                span_compare(before->text, term->text) < 0));
    }
    assert_true(terms->sorted ? pairs > terms->count / 4 : pairs == 0);
}

static void compare_store(Terms *terms, const char *path)
{
    KgSnapshot *snapshot = store_open(path);
    KgValues *values;
    KgError error;
    terms->sorted = kg_info(snapshot)->format > 1;
    assert_ok(kg_values_open(snapshot, &values));
    compare_terms(terms, snapshot, values);
    for (unsigned i = 0; i < 60; i++) {
        compare_between(terms, values);
        compare_starting(terms, values);
    }
    compare_text_order(terms, values);
    kg_values_close(values);
    kg_snapshot_release(snapshot);
    assert_done(kg_check(path, NULL, &error), error);
}

static void merge(const char *path)
{
    KgWriter *writer;
    KgError error;
    assert_done(kg_writer_open(path, NULL, &writer, &error), error);
    assert_done(kg_merge(writer, NULL, &error), error);
    kg_writer_close(writer);
}

static void values_agree_with_the_model(void **state)
{
    (void)state;
    static const char *const options[] = {NULL, "ids=separate", "store-format=1"};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        Terms *terms = terms_new(i, TERMS);
        const char *path = terms_load(terms, options[i]);
        compare_store(terms, path);
        merge(path);
        compare_store(terms, path);
        terms_free(terms);
    }
}

static void only_canonical_labels_are_found(void **state)
{
    (void)state;
    static const char others[] =
        "<urn:a <urn:a>> \"A \"\\u0041\" \"A\"@ @en\"A \"A\"@EN \"a\"b\" \"a\\u0022b\" \" "
        "\"A\"\"@en \"A\"x ^^<urn:t>\"A \"A\"^^<urn:t \"A\"^^<> \"1\"  "
        "\"01\"^^<" XSD_NAMESPACE "int> \"1\"^^<" XSD_NAMESPACE "long> ";
    KgSnapshot *snapshot = store_open(store_load(
        "few.ttl",
        "<urn:a> <urn:r> 'A', 'A'@en, 'a\"b', 'A'^^<urn:t>, '1'^^<" XSD_NAMESPACE "int> .", NULL));
    KgId id;
    for (const char *at = others, *end; (end = strchr(at, ' ')); at = end + 1)
        if (kg_id(snapshot, KG_NODES, (KgSpan){at, (size_t)(end - at)}, &id) != KG_NOT_FOUND)
            fail_msg("%.*s is found", (int)(end - at), at);
    assert_int_equal(kg_value_of_label(SPAN("\"A"), &(KgValue){0}, NULL), KG_BAD_INPUT);
    kg_snapshot_release(snapshot);
}

static void plain_labels_are_names(void **state)
{
    (void)state;
    for (unsigned encoded = 0; encoded < 2; encoded++) {
        KgSnapshot *snapshot =
            store_open(store_load("few.tsv", "7\t12\n", encoded ? "encoded" : ""));
        KgValues *values;
        KgValue value;
        KgSpan text;
        KgIdRanges found;
        KgId id;
        KgValueBound none = {0}, truth = {.value = {.kind = KG_VALUE_BOOLEAN}};
        assert_ok(kg_values_open(snapshot, &values));
        assert_ok(kg_id(snapshot, KG_NODES, SPAN("12"), &id));
        assert_ok(kg_values_get(values, KG_NODES, &id, 1, &value));
        assert_int_equal(value.kind, KG_VALUE_IRI);
        assert_ok(kg_values_text(values, KG_NODES, id, &text));
        assert_string_equal(text.data, "12");
        assert_int_equal(kg_values_text(values, KG_NODES, 99, &text), KG_NOT_FOUND);
        assert_ok(kg_values_between(values, KG_VALUE_INTEGER, none, none, &found));
        assert_int_equal(found.count, 0);
        assert_int_equal(kg_values_between(values, KG_VALUE_TIME, truth, none, &found),
                         KG_BAD_USAGE);
        assert_int_equal(kg_values_starting(values, KG_XSD_INT, text, &found), KG_BAD_USAGE);
        kg_values_close(values);
        kg_snapshot_release(snapshot);
    }
}

/* More than a reader remembers. */
static void each_term_may_have_its_own_datatype(void **state)
{
    (void)state;
    KgText lines = {0};
    for (unsigned i = 0; i < 5000; i++)
        assert_ok(text_printf(&lines, "<urn:s> <urn:r> \"\"^^<urn:%04u> .\n", i));
    KgSnapshot *snapshot = store_open(store_load("types.nt", lines.data, NULL));
    KgValues *values;
    assert_ok(kg_values_open(snapshot, &values));
    for (unsigned i = 0; i < 10000; i++) {
        KgValue value;
        KgSpan language, datatype;
        assert_ok(kg_values_get(values, KG_NODES, &(KgId){2 + i * 7 % 5000}, 1, &value));
        assert_ok(kg_values_suffix(values, value.suffix, &language, &datatype));
        assert_int_equal(strtoul(datatype.data + 4, NULL, 10), i * 7 % 5000);
    }
    kg_values_close(values);
    kg_snapshot_release(snapshot);
    kg_text_free(&lines);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_agree_with_the_model),
        cmocka_unit_test(only_canonical_labels_are_found),
        cmocka_unit_test(plain_labels_are_names),
        cmocka_unit_test(each_term_may_have_its_own_datatype),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
