/* Reading input in tests, into lines that are easy to compare. */
#ifndef TESTS_UNIT_LOADER_INPUT_READING_H
#define TESTS_UNIT_LOADER_INPUT_READING_H

#include "loader/input/input.h"
#include "tests/unit/support/support.h"

typedef struct {
    KgStatus status;
    KgError error;
    KgText edges; /* "source|relation|destination\n", after "-" if removed; sorted unless a patch */
    KgText notices, prefixes;
} Result;

/* `options` is NULL or words such as "skip-bad base=a:". The labels must be valid. */
Result read_paths(InputJob job, const char *options, const char *const *paths, size_t count);
Result read_bytes(InputJob job, const char *options, const char *name, KgSpan content);
void result_free(Result *result);

typedef struct {
    const char *name, *content;
    const char *expected; /* the edges; or "!" and a part of the error */
    const char *options;
    const char *notice; /* a part of one; NULL if there must be none */
} Example;

/* Checks each example: as it is, with each allocation failing, and if it has no line break inside a
 * term, with CRLF and with CR. */
void check_examples(InputJob job, const Example *examples, size_t count);

#define CHECK_LOADS(examples) check_examples((InputJob){0}, examples, COUNT_OF(examples))

/* Checks `result` against an example's `expected`, and frees it. */
void check_result(Result result, const char *expected);

KgStatus sort_lines(KgText *text);

/* Appends `piece` so many `times`. */
void repeat(KgText *text, const char *piece, size_t times);

#endif
