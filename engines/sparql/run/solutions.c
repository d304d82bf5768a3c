/* Solutions that are computed once, kept, and joined by hashing. */
#include "engines/sparql/run/solutions.h"

static void release_table(void *state)
{
    join_table_free(&((SolutionTable *)state)->table);
}

static KgStatus add_key_as_row(SolutionTable *rows)
{
    for (size_t i = 0; i < rows->variables.count; i++)
        if (rows->key[i] == UNBOUND)
            set_add(&rows->gaps, i);
    return join_table_append(&rows->table, rows->key, 1);
}

static KgStatus take_solution(RowSink *sink)
{
    SolutionTable *rows = (SolutionTable *)sink;
    for (size_t i = 0; i < rows->variables.count; i++)
        rows->key[i] = rows->run->row[rows->variables.at[i]];
    return add_key_as_row(rows);
}

KgStatus solutions_new(QueryRun *run, VariableList variables, SolutionTable **out)
{
    SolutionTable *rows = *out = run_allocate(run, sizeof *rows, release_table);
    if (!rows)
        return KG_NO_MEMORY;
    *rows =
        (SolutionTable){{take_solution}, run, variables, .table = run_table(run, variables.count)};
    rows->key = run_allocate(run, variables.count * sizeof *rows->key, NULL);
    rows->columns = run_allocate(run, variables.count * sizeof *rows->columns, NULL);
    return rows->key && rows->columns ? KG_OK : KG_NO_MEMORY;
}

KgStatus solutions_add_terms(SolutionTable *rows, const Term *terms)
{
    for (size_t i = 0; i < rows->variables.count; i++)
        TRY(run_term(rows->run, terms[i], &rows->key[i]));
    TRY(run_tick(rows->run));
    return add_key_as_row(rows);
}

KgStatus solutions_join(SolutionTable *rows, RowSink *sink)
{
    QueryRun *run = rows->run;
    JoinTable *table = &rows->table;
    size_t known = 0;
    for (uint32_t i = 0; i < rows->variables.count; i++) {
        rows->key[known] = run->row[rows->variables.at[i]];
        rows->columns[known] = i;
        known += rows->key[known] != UNBOUND && !set_has(&rows->gaps, i);
    }
    JoinIndex *index = NULL;
    if (known)
        TRY(join_table_index(table, rows->columns, known, &index));
    for (size_t at = index ? join_index_first(table, index, rows->key) : 0; at < table->count;
         at = index ? join_index_next(index, at) : at + 1) {
        TRY(run_tick(run));
        run->solution = ++run->serial;
        TRY(run_merge(run, rows->variables, join_table_row(table, at), sink));
    }
    return KG_OK;
}

static bool agree(const KgId *a, const KgId *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (a[i] != b[i] && a[i] != UNBOUND && b[i] != UNBOUND)
            return false;
    return true;
}

KgStatus solutions_overlap(SolutionTable *rows, const KgId *values, bool *found)
{
    JoinTable *table = &rows->table;
    *found = false;
    for (uint32_t column = 0; column < table->width && !*found; column++) {
        if (values[column] == UNBOUND)
            continue;
        JoinIndex *index;
        TRY(join_table_index(table, &column, 1, &index));
        for (size_t at = join_index_first(table, index, &values[column]);
             at != JOIN_NO_ROW && !*found; at = join_index_next(index, at)) {
            TRY(run_tick(rows->run));
            *found = agree(values, join_table_row(table, at), table->width);
        }
    }
    return KG_OK;
}
