/* Running SPARQL in tests. */
#include "tests/unit/engines/sparql/ask.h"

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

static KgStatus append(void *text, KgSpan bytes, KgError *error)
{
    (void)error;
    return text_append_span(text, bytes);
}

KgStatus ask_into(KgSnapshot *snapshot, SparqlRequest request, SparqlFormat format, KgText *answer,
                  KgError *error)
{
    request.name = "q";
    return sparql_query(snapshot, &request, &(SparqlOutput){format, append, answer, 0}, error);
}

const char *ask_as(KgSnapshot *snapshot, SparqlFormat format, const char *query)
{
    static char copy[4096];
    KgText answer = {0};
    KgError error;
    KgStatus status =
        ask_into(snapshot, (SparqlRequest){.text = span_of(query)}, format, &answer, &error);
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
        const char *got = ask_as(snapshot, SPARQL_TXT, cases[i][0]);
        if (got[0] == '?')
            got += strcspn(got, "\n") + 1;
        if (wanted[0] == '!' ? got[0] == '!' && strstr(got, wanted + 1) : strcmp(got, wanted) == 0)
            continue;
        print_error("%s\ngave\n%s\nand not\n%s\n", cases[i][0], got, wanted);
        faults++;
    }
    assert_int_equal(faults, 0);
}
