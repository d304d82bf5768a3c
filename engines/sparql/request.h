/* The text of a query or an update, and the limits on it. */
#ifndef ENGINES_SPARQL_REQUEST_H
#define ENGINES_SPARQL_REQUEST_H

#include "store/base/budget.h"
#include "store/base/memory.h"

/* Past any of these the result is KG_LIMIT. */
#define SPARQL_MOST_NESTING 64    /* of braces, brackets and parentheses */
#define SPARQL_MOST_PATTERNS 2048 /* and steps of paths, in a query or in one step of an update */
#define SPARQL_MOST_VARIABLES 512

typedef struct {
    KgSnapshot *snapshot;
    KgSpan text;
    const char *name; /* of the text, for messages */
    bool update;
    const KgWatch *watch;        /* or NULL */
    KgBudget *budget;            /* or NULL */
    KgSearchCache *search_cache; /* or NULL */
    const KgNaming *naming;      /* or NULL */
    KgQueryOptions options;      /* read by the parser, and but for `strict` by nothing after it */
} ParseRequest;

/* Sets up the budget of one request, under the caller's. Counting the cores takes longer than a
 * small query, so without a caller's budget it has one thread until run_threads is asked. */
static inline void request_budget_init(const ParseRequest *request, KgBudget *budget)
{
    budget_init(budget, request->budget, request->budget ? 0 : GIB, request->budget ? 0 : 1);
}

/* Words a refusal by that budget. */
static inline KgStatus request_explain_memory(const ParseRequest *request, const KgBudget *budget,
                                              KgError *error)
{
    budget_explain(budget, request->update ? "the update" : "the query", error);
    return FAIL(error, KG_LIMIT, "%s: %s", request->name, error ? error->message : "");
}

#endif
