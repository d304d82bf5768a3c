/* Cells for tests that call expressions and blocking operators directly. */
#ifndef TESTS_UNIT_ENGINES_SPARQL_COLUMNS_FIXTURE_H
#define TESTS_UNIT_ENGINES_SPARQL_COLUMNS_FIXTURE_H

#include "engines/sparql/cell/reader.h"
#include "engines/sparql/syntax/tree.h"
#include "tests/unit/support/support.h"

/* Terms of every kind in SPARQL's syntax, in the order of ORDER BY. One that starts with a space
 * ties with the one before. */
extern const char *const sample_terms[];
extern const size_t sample_count;

/* A store that has every `step`th of them, or none for 0. */
KgSnapshot *sample_store(size_t step);

/* A group's set-up and tear-down: the state is a snapshot that has all of them. */
int samples_open(void **state);
int samples_close(void **state);

/* Must not move once open. */
typedef struct {
    KgBudget budget;
    KgWatch watch;
    KgText notices;
    KgError error;
    CellTable *table;
    CellReader *reader;
    SyntaxTree tree;
} Fixture;

/* Close it after a failure too. That checks that the budget got everything back. */
KgStatus fixture_open(Fixture *fixture, KgSnapshot *snapshot, size_t memory, bool strict);
void fixture_close(Fixture *fixture);

/* Parses `text` into the fixture's tree, in which ?a and ?b are the variables 0 and 1. */
KgStatus fixture_parse(Fixture *fixture, const char *text, const Expression **expression);

/* The identified cell of a term in SPARQL's syntax, or the computed one. */
Cell fixture_cell(Fixture *fixture, const char *term, bool computed);

/* The cell's label in the short form, or "" if it is unbound. Two at a time stay valid. */
const char *fixture_show(Fixture *fixture, Cell cell);

#endif
