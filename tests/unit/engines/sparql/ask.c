/* Running SPARQL in tests. */
#include "tests/unit/engines/sparql/ask.h"

#include "store/base/budget.h"

#include <stdio.h>

const char *people_load(const char *options)
{
    return store_load("people.ttl",
                      "@prefix : <http://example.org/> .\n"
                      "@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"
                      ":ada :age 36 ; :knows :bob, :eli ; :name 'Ada' ; :home [ :city :rome ] .\n"
                      ":bob :age 9 ; :knows :eli ; :name 'Bob'@en .\n"
                      ":eli :age 36.5 ; :knows :ada .\n"
                      ":knows :name 'knows' .\n",
                      options);
}

int people_open(void **state)
{
    *state = store_open(people_load(NULL));
    return 0;
}

int people_close(void **state)
{
    kg_snapshot_release(*state);
    return 0;
}

KgStatus ask_append(void *text, KgSpan bytes, KgError *error)
{
    (void)error;
    return text_append_span(text, bytes);
}

KgStatus ask_into(KgSnapshot *snapshot, Question request, KgResultFormat format, KgText *answer,
                  KgError *error)
{
    KgBudget budget;
    KgQuery *query = NULL;
    budget_init(&budget, NULL, request.memory ? request.memory : GIB, request.threads);
    KgStatus status =
        kg_query_prepare(snapshot, request.text, "q", request.watch, &budget, &query, error);
    if (status == KG_OK)
        status = kg_query_write(query, format, &(KgSink){ask_append, answer}, NULL, request.watch,
                                &budget, error);
    kg_query_free(query);
    assert_int_equal(kg_budget_used(&budget), 0);
    return status;
}

const char *ask_as(KgSnapshot *snapshot, KgResultFormat format, const char *query)
{
    static char copy[4096];
    KgText answer = {0};
    KgError error;
    KgStatus status =
        ask_into(snapshot, (Question){.text = span_of(query)}, format, &answer, &error);
    snprintf(copy, sizeof copy, "%s%s", status == KG_OK ? "" : "!",
             status == KG_OK ? text_span(&answer).data : error.message);
    kg_text_free(&answer);
    return copy;
}

void ask_each(KgSnapshot *snapshot, const AskCase *cases, size_t count)
{
    size_t faults = 0;
    for (size_t i = 0; i < count; i++) {
        const char *wanted = cases[i][1];
        const char *got = ask_as(snapshot, KG_RESULT_TXT, cases[i][0]);
        if (got[0] == '?')
            got += strcspn(got, "\n") + 1;
        if (wanted[0] == '!' ? got[0] == '!' && strstr(got, wanted + 1) : strcmp(got, wanted) == 0)
            continue;
        print_error("%s\ngave\n%s\nand not\n%s\n", cases[i][0], got, wanted);
        faults++;
    }
    assert_int_equal(faults, 0);
}
