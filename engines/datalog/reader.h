/* The tokens and constants of a rules file. */
#ifndef ENGINES_DATALOG_READER_H
#define ENGINES_DATALOG_READER_H

#include "engines/common/lexer.h"
#include "engines/datalog/program.h"

/* Start from {.program = ..., .error = ...}. */
typedef struct {
    DatalogProgram *program;
    KgError *error;
    Token token;
    Intern prefixes;
    KgSpan *namespaces; /* by prefix */
    size_t namespace_capacity;
    KgText text, iri, label;
} DatalogReader;

/* `return DATALOG_REFUSE(reader, offset, KG_BAD_INPUT, "...", ...);` */
#define DATALOG_REFUSE(reader, at, status, ...)                                                    \
    (datalog_set_error((reader)->program, at, (reader)->error, status, __VA_ARGS__), (status))

/* Checks the text as a whole, and goes to its first token. */
KgStatus datalog_reader_start(DatalogReader *reader);
void datalog_reader_free(DatalogReader *reader);

/* Where the token stands in the text. */
static inline size_t datalog_offset(const DatalogReader *reader)
{
    return (size_t)(reader->token.text.data - reader->program->text.data);
}

void datalog_advance(DatalogReader *reader);

/* Whether the token, or the one after it, is `text`. */
bool datalog_at(const DatalogReader *reader, const char *text);
bool datalog_before(const DatalogReader *reader, const char *text);

/* Passes the token if it is `text`. */
bool datalog_accept(DatalogReader *reader, const char *text);

/* Refuses the token, in whose place `wanted` should stand. */
KgStatus datalog_expected(DatalogReader *reader, const char *wanted);

/* Reads what follows "@prefix", without the dot. */
KgStatus datalog_read_prefix(DatalogReader *reader);

KgStatus datalog_read_constant(DatalogReader *reader, KgId *term);

#endif
