/* Putting rules in strata. A rule needs the predicates that it reads, and a predicate the rules
 * that may fill it. Each strong component of that graph, by Tarjan's algorithm, stands one above
 * the highest that it needs, so a stratum holds all that can be evaluated side by side. */
#include "engines/datalog/program.h"

#include "store/base/error.h"

#include <stdlib.h>

#define NONE SIZE_MAX

/* The rules come first, then the predicates. */
typedef struct {
    size_t number, low; /* the order of visits, from 1 */
    size_t caller;      /* the vertex that led here */
    size_t below;       /* on the stack of vertices without a component */
    size_t next;        /* how far its needs have been read */
    size_t component;   /* the number of its root, or 0 */
    size_t stratum;
} Vertex;

typedef struct {
    const DatalogProgram *program;
    size_t facts; /* rules without a body delta the others, and are left out of the graph */
    Vertex *vertices;
    size_t visits, top;
} ComponentSearch;

static bool may_match(const KgId *head, KgPattern pattern)
{
    for (size_t field = 0; field < 3; field++)
        if (pattern.at[field] != KG_ANY && !join_is_variable(head[field]) &&
            pattern.at[field] != head[field])
            return false;
    return true;
}

static bool may_fill(const DatalogProgram *program, const DatalogAtom *head, size_t number)
{
    const DatalogPredicate *predicate = &program->predicates[number];
    if (head->kind == DATALOG_HELPER || predicate->name.length)
        return head->kind == DATALOG_HELPER && head->predicate == number;
    KgPattern mirror = kg_edge(predicate->pattern.destination, predicate->pattern.relation,
                               predicate->pattern.source);
    return may_match(head->arguments, predicate->pattern) ||
           (kg_info(program->snapshot)->settings->undirected && may_match(head->arguments, mirror));
}

/* The next vertex that `at` needs, or NONE. */
static size_t next_need(const ComponentSearch *search, size_t at)
{
    const DatalogProgram *program = search->program;
    size_t *next = &search->vertices[at].next;
    while (at < program->rule_count && *next < program->rules[at].body_count) {
        const DatalogAtom *atom = &program->rules[at].body[(*next)++];
        if (atom->kind != DATALOG_UNEQUAL)
            return program->rule_count + atom->predicate;
    }
    while (at >= program->rule_count && search->facts + *next < program->rule_count) {
        size_t rule = search->facts + (*next)++;
        if (may_fill(program, &program->rules[rule].head, at - program->rule_count))
            return rule;
    }
    return NONE;
}

static void enter(ComponentSearch *search, size_t at, size_t caller)
{
    search->visits++;
    search->vertices[at] =
        (Vertex){search->visits, search->visits, caller, search->top, .stratum = 1};
    search->top = at;
}

static void note_need(Vertex *vertex, const Vertex *needed)
{
    if (needed->component)
        vertex->stratum = GREATER(vertex->stratum, needed->stratum + 1);
    else
        vertex->low = LESSER(vertex->low, needed->low);
}

static void close_component(ComponentSearch *search, size_t root)
{
    Vertex *vertices = search->vertices;
    size_t end = vertices[root].below;
    size_t stratum = 0;
    for (size_t at = search->top; at != end; at = vertices[at].below)
        stratum = GREATER(stratum, vertices[at].stratum);
    for (; search->top != end; search->top = vertices[search->top].below) {
        vertices[search->top].component = vertices[root].number;
        vertices[search->top].stratum = stratum;
    }
}

static KgStatus search_from(ComponentSearch *search, size_t at)
{
    Vertex *vertices = search->vertices;
    for (enter(search, at, NONE); at != NONE;) {
        size_t needed = next_need(search, at);
        if (needed == NONE) {
            TRY(watch_poll(search->program->watch));
            if (vertices[at].low == vertices[at].number)
                close_component(search, at);
            needed = at;
            at = vertices[at].caller;
        }
        if (!vertices[needed].number) {
            enter(search, needed, at);
            at = needed;
        } else if (at != NONE) {
            note_need(&vertices[at], &vertices[needed]);
        }
    }
    return KG_OK;
}

static KgStatus check_negation(const ComponentSearch *search, size_t number, KgError *error)
{
    const DatalogProgram *program = search->program;
    const DatalogRule *rule = &program->rules[number];
    size_t component = search->vertices[number].component;
    for (const DatalogAtom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        if (!atom->negated ||
            search->vertices[program->rule_count + atom->predicate].component != component)
            continue;
        size_t filler = search->facts;
        while (search->vertices[filler].component != component ||
               !may_fill(program, &program->rules[filler].head, atom->predicate))
            filler++;
        if (filler == number)
            datalog_set_error(program, atom->at, error, KG_BAD_INPUT,
                              "unstratifiable rule: it may derive what it negates; drop the "
                              "negation, or give the head another predicate or constant");
        else
            datalog_set_error(program, atom->at, error, KG_BAD_INPUT,
                              "unstratifiable rule: what it negates may be derived on line %zu, "
                              "from this rule's own results; apply the two in separate files",
                              datalog_line(program, program->rules[filler].head.at));
        return KG_BAD_INPUT;
    }
    return KG_OK;
}

static int compare_rules(const void *left, const void *right)
{
    const DatalogRule *a = left;
    const DatalogRule *b = right;
    if (a->stratum != b->stratum)
        return a->stratum < b->stratum ? -1 : 1;
    return (a->head.at > b->head.at) - (a->head.at < b->head.at);
}

KgStatus datalog_stratify(DatalogProgram *program, KgError *error)
{
    if (program->rule_count == 0)
        return KG_OK;
    ComponentSearch search = {.program = program, .top = NONE};
    for (size_t i = 0; i < program->rule_count; i++) {
        program->rules[i].stratum = program->rules[i].body_count > 0;
        search.facts += program->rules[i].body_count == 0;
    }
    qsort(program->rules, program->rule_count, sizeof *program->rules, compare_rules);
    search.vertices =
        calloc(program->rule_count + program->predicate_keys.count, sizeof *search.vertices);
    KgStatus status = search.vertices ? KG_OK : KG_NO_MEMORY;
    for (size_t i = search.facts; status == KG_OK && i < program->rule_count; i++) {
        if (!search.vertices[i].number)
            status = search_from(&search, i);
        if (status == KG_OK)
            status = check_negation(&search, i, error);
        program->rules[i].stratum = search.vertices[i].stratum;
    }
    free(search.vertices);
    qsort(program->rules, program->rule_count, sizeof *program->rules, compare_rules);
    return status;
}
