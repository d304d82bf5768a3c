/* The fast N-Triples path against serd, and the vector scanner against its portable twin. */
#include "tests/unit/loader/input/reading.h"

#include "loader/input/lines/scanner.h"
#include "store/base/hash.h"
#include "store/term/term.h"

#include <serd/serd.h>
#include <stdlib.h>

#define PICK(random, choices) ((choices)[random_below(random, COUNT_OF(choices))])

/* Mostly ASCII letters, so that lines take the fast path and odd pieces land at every offset. */
static void append_run(Random *random, KgText *text, const char *const *odd, size_t count)
{
    for (uint64_t left = random_below(random, 90); left; left--) {
        bool plain = random_below(random, 40);
        assert_ok(plain ? text_append_char(text, (char)('a' + random_below(random, 26)))
                        : text_append_string(text, odd[random_below(random, count)]));
    }
}

static void append_iri(Random *random, KgText *text)
{
    static const char *const starts[] = {"<http://", "<https://", "<urn:", "<a+b:"};
    static const char *const odd[] = {"/", "#",  "%41", "~",       "!$&'()*",    "[]",
                                      "é", "湖", "😀",   "\\u00E9", "\\U0001F600"};
    repeat(text, PICK(random, starts), 1);
    append_run(random, text, odd, COUNT_OF(odd));
    repeat(text, ">", 1);
}

static void append_term(Random *random, KgText *text, KgField field)
{
    static const char *const in_names[] = {"_", "-", ".x", "7", "é"};
    static const char *const in_texts[] = {
        " ",   "\t",      "'",       "<>",   "#",        "\\\"", "\\\\", "\\n", "\\r", "\\t",
        "\\b", "\\u0000", "\\u0041", "\x7F", "\xC2\x85", "é",    "湖",   "😀",   " ."};
    static const char *const suffixes[] = {
        "", "", "@en", "@de-CH-1996", "^^", ("^^<" XSD_NAMESPACE "string>")};
    uint64_t kind = field == KG_RELATION ? 0 : random_below(random, field == KG_SOURCE ? 3 : 6);
    if (kind < 2) {
        append_iri(random, text);
    } else if (kind == 2) {
        repeat(text, "_:n", 1);
        append_run(random, text, in_names, COUNT_OF(in_names));
    } else {
        const char *suffix = PICK(random, suffixes);
        repeat(text, "\"", 1);
        append_run(random, text, in_texts, COUNT_OF(in_texts));
        assert_ok(text_printf(text, "\"%s", suffix));
        if (strcmp(suffix, "^^") == 0)
            append_iri(random, text);
    }
}

static KgSpan text_of(const SerdNode *node)
{
    return node ? (KgSpan){(const char *)node->buf, node->n_bytes} : SPAN("");
}

static SerdStatus on_statement(void *handle, SerdStatementFlags flags, const SerdNode *graph,
                               const SerdNode *subject, const SerdNode *predicate,
                               const SerdNode *object, const SerdNode *datatype,
                               const SerdNode *language)
{
    (void)flags, (void)graph;
    const SerdNode *nodes[] = {subject, predicate, object};
    for (size_t i = 0; i < COUNT_OF(nodes); i++) {
        KgSpan text = text_of(nodes[i]);
        assert_ok(nodes[i]->type == SERD_URI ? term_append_iri(handle, text)
                  : nodes[i]->type == SERD_BLANK
                      ? term_append_blank(handle, text)
                      : term_append_literal(handle, text, text_of(language), text_of(datatype)));
        repeat(handle, i < 2 ? "|" : "\n", 1);
    }
    return SERD_SUCCESS;
}

static void agrees_with_serd(void **state)
{
    (void)state;
    static const char *const gaps[] = {" ", " ", " ", "\t", "  "};
    static const char *const ends[] = {".\n", ".\n", ".\n", ".\r\n", ". \n", ". # note\n\n"};
    Random random = {4};
    KgText text = {0}, expected = {0};
    for (unsigned line = 0; line < 8000; line++) {
        for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
            append_term(&random, &text, field);
            repeat(&text, PICK(&random, gaps), 1);
        }
        repeat(&text, PICK(&random, ends), 1);
    }
    SerdReader *reader =
        serd_reader_new(SERD_NTRIPLES, &expected, NULL, NULL, NULL, on_statement, NULL);
    serd_reader_set_strict(reader, true);
    assert_int_equal(serd_reader_read_string(reader, (const uint8_t *)text.data), SERD_SUCCESS);
    serd_reader_free(reader);
    assert_ok(sort_lines(&expected));
    for (unsigned portable = 0; portable < 2; portable++) {
        setenv("KGFS_PORTABLE", portable ? "1" : "0", 1);
        check_result(read_bytes((InputJob){.threads = 3}, NULL, "a.nt", text_span(&text)),
                     expected.data);
    }
    check_result(read_bytes((InputJob){0}, NULL, "a.ttl", text_span(&text)), expected.data);
    kg_text_free(&text);
    kg_text_free(&expected);
}

static void each_scanner_stops_at_the_right_bytes(void **state)
{
    (void)state;
    for (unsigned portable = 0; portable < 2; portable++) {
        setenv("KGFS_PORTABLE", portable ? "1" : "0", 1);
        const Scanner *scanner = scanner_choose();
        for (unsigned byte = 0; byte < 256; byte++) {
            for (size_t at = 0; at < 130; at++) {
                char text[256] = {0};
                memset(text, 'a', 140);
                text[at] = (char)byte;
                bool printable = byte >= ' ' && byte < 0x7F;
                assert_int_equal(scanner->pass_iri(text) - text,
                                 printable && !strchr(" <>\"{}|^`\\", (int)byte) ? 140 : at);
                assert_int_equal(scanner->pass_text(text) - text,
                                 printable && byte != '"' && byte != '\\' ? 140 : at);
                text[at + 1] = '\n';
                assert_int_equal(scanner->count_lines((KgSpan){text, at + 2}), 1 + (byte == '\n'));
                assert_int_equal(scanner->count_lines((KgSpan){text, at + 1}),
                                 byte == '\n' || byte == '\r');
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_serd),
        cmocka_unit_test(each_scanner_stops_at_the_right_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
