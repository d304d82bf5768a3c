/* Running SPARQL in tests. */
#ifndef TESTS_UNIT_ENGINES_SPARQL_ASK_H
#define TESTS_UNIT_ENGINES_SPARQL_ASK_H

#include "tests/unit/support/support.h"

/* A group's set-up and tear-down: the state is a snapshot of a few people, under the prefix ':'. */
int people_open(void **state);
int people_close(void **state);

/* Loads them, with `options`, into a new store. */
const char *people_load(const char *options);

typedef struct {
    KgSpan text;
    size_t memory; /* or 0 for the default */
    const KgWatch *watch;
    unsigned threads; /* or 0 */
} Question;

/* A KgSink's `write`, whose context is a KgText. */
KgStatus ask_append(void *text, KgSpan bytes, KgError *error);

/* Answers a query called "q" into `answer`. */
KgStatus ask_into(KgSnapshot *snapshot, Question request, KgResultFormat format, KgText *answer,
                  KgError *error);

/* The answer, or the message of the failure. It lasts until the next call. */
const char *ask_as(KgSnapshot *snapshot, KgResultFormat format, const char *query);

/* Each case is a query and its rows, with literals as bare text and without the header; or a part
 * of its error's message, after "!". */
typedef const char *const AskCase[2];
void ask_each(KgSnapshot *snapshot, const AskCase *cases, size_t count);

#endif
