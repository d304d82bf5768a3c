/* What the stages ask of a program: labels, and places in its text. */
#include "engines/datalog/program.h"

#include "store/base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void datalog_program_free(DatalogProgram *program)
{
    free(program->rules);
    free(program->predicates);
    intern_free(&program->predicate_keys);
    intern_free(&program->foreign);
    arena_free(&program->arena);
}

KgStatus datalog_label(const DatalogProgram *program, KgId term, KgText *label)
{
    if (term >= JOIN_FOREIGN)
        return text_append_span(label, program->foreign.keys[term - JOIN_FOREIGN]);
    return kg_label(program->snapshot, join_term_space(term), join_term_id(term), label);
}

size_t datalog_line(const DatalogProgram *program, size_t at)
{
    size_t line = 1;
    for (size_t i = 0; i < at; i++)
        line += program->text.data[i] == '\n';
    return line;
}

void datalog_set_error(const DatalogProgram *program, size_t at, KgError *error, KgStatus status,
                       const char *format, ...)
{
    const char *text = program->text.data;
    size_t column = 1;
    for (size_t i = at; i > 0 && text[i - 1] != '\n'; i--)
        column += (text[i - 1] & 0xC0) != 0x80;
    char cause[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    error_set(error, status, "%s:%zu:%zu: %s", program->name, datalog_line(program, at), column,
              cause);
}
