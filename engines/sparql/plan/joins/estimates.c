/* What the planner knows of nodes and filters. A triple's matches and distinct values come from the
 * store's counts; a nested node's, from planning it on its own; a filter's selectivity, from a
 * sample. */
#include "engines/join/plan.h"
#include "engines/sparql/operators/graph/walk.h"
#include "engines/sparql/plan/joins/joins.h"
#include "engines/sparql/syntax/algebra.h"

#include <math.h>

/* A path from a constant is walked while planning, up to so many ends. */
#define MOST_WALKED 128

/* For each link that a closure starts with, it is taken to reach so many nodes. */
#define CLOSURE_GROWTH 4

#define SEARCH_HITS 100
#define MOST_COUNTED_QUADS 64

/* A sample is this many runs of this many edges. */
#define SAMPLE_RUNS 16
#define SAMPLE_RUN_EDGES 4
#define SAMPLE_ROWS (SAMPLE_RUNS * SAMPLE_RUN_EDGES)

/* ---- Nodes ---- */

static void add_use(Estimate *estimate, uint32_t variable, double distinct)
{
    for (size_t i = 0; i < estimate->use_count; i++)
        if (estimate->uses[i].variable == variable)
            return;
    estimate->uses[estimate->use_count++] = (VariableUse){variable, fmax(distinct, 1)};
}

/* A few edges may each be in a great many graphs. */
static KgStatus estimate_quads(const TriplePattern *triple, double *rows)
{
    KgQuad quads[MOST_COUNTED_QUADS];
    KgQuads *cursor;
    size_t count = 0;
    TRY(kg_quads_open(triple->scope.snapshot, triple->pattern, KG_SRD, &cursor));
    KgStatus status = kg_quads_next(cursor, quads, MOST_COUNTED_QUADS, &count);
    kg_quads_close(cursor);
    *rows = (double)(count < MOST_COUNTED_QUADS
                         ? count
                         : GREATER(kg_info(triple->scope.snapshot)->graphs, count));
    return status;
}

static KgStatus estimate_triple(const Planner *planner, const TriplePattern *triple,
                                Estimate *estimate)
{
    estimate->rows = (double)triple->edges;
    if (triple->scope.variable != NO_VARIABLE && triple->edges &&
        triple->edges <= MOST_COUNTED_QUADS / 4)
        TRY(estimate_quads(triple, &estimate->rows));
    for (unsigned field = 0; field < 3; field++) {
        if (!join_is_variable(triple->terms[field]))
            continue;
        uint32_t variable = join_variable_of(triple->terms[field]);
        uint64_t distinct = triple->edges;
        if (set_has(&planner->rejoined, variable) || set_has(&planner->grouped, variable))
            TRY(join_count_distinct(triple->scope.snapshot, triple->pattern, triple->edges,
                                    (KgField)field, &distinct));
        add_use(estimate, variable, (double)distinct);
    }
    return KG_OK;
}

/* Adds up the edges that the path's links match. */
static KgStatus count_links(Planner *planner, KgSnapshot *snapshot, const Path *path, double *edges,
                            bool *closure)
{
    for (; path->kind != PATH_LINK && path->kind != PATH_EXCLUDE; path = path->left) {
        *closure |= path->kind == PATH_STAR || path->kind == PATH_PLUS;
        if (path->right)
            TRY(count_links(planner, snapshot, path->right, edges, closure));
    }
    KgId relation = KG_ANY;
    uint64_t count = 0;
    if (path->kind == PATH_LINK) {
        TRY(worker_constant(planner->worker, path->link, &relation));
        TRY(join_relation_of_term(&planner->worker->relations, relation, &relation));
    }
    if (relation < KG_ID_LIMIT || relation == KG_ANY)
        TRY(kg_count(snapshot, kg_edge(KG_ANY, relation, KG_ANY), &count));
    *edges += (double)count;
    return KG_OK;
}

typedef struct {
    NodeSink sink;
    size_t count;
} EndCounter;

static KgStatus count_end(NodeSink *sink, Cell node)
{
    (void)node;
    return ++((EndCounter *)sink)->count < MOST_WALKED ? KG_OK : STATUS_ENOUGH;
}

static KgStatus count_ends(Planner *planner, const Node *node, bool backward, size_t *count)
{
    Cell start;
    Walk *walk = NULL;
    EndCounter counter = {{count_end}, 0};
    TRY(worker_constant(planner->worker, node->pattern->triples->at[backward ? 2 : 0], &start));
    KgStatus status = walk_new(planner->worker, &node->scope, node->pattern->path, backward, &walk);
    if (status == KG_OK)
        status = walk_from(walk, node->scope.snapshot, start, &counter.sink);
    walk_free(walk);
    *count = counter.count;
    return status == STATUS_ENOUGH ? KG_OK : status;
}

static KgStatus estimate_path(Planner *planner, const Node *node, bool alone, Estimate *estimate)
{
    Term from = node->pattern->triples->at[KG_SOURCE], to = node->pattern->triples->at[2];
    double edges = 0, ends;
    bool closure = false;
    TRY(count_links(planner, node->scope.snapshot, node->pattern->path, &edges, &closure));
    if (join_is_variable(from) && join_is_variable(to)) {
        bool stays = path_matches_empty(node->pattern->path);
        ends = stays ? (double)kg_info(node->scope.snapshot)->nodes + edges : edges;
        estimate->rows = ends * (closure ? CLOSURE_GROWTH : 1);
    } else {
        size_t count = join_is_variable(from) || join_is_variable(to) ? MOST_WALKED : 1;
        if (count > 1 && !alone)
            TRY(count_ends(planner, node, join_is_variable(from), &count));
        ends = estimate->rows = count < MOST_WALKED ? (double)count : fmax(edges / 4, MOST_WALKED);
    }
    estimate->steps = closure ? CLOSURE_GROWTH : 2;
    estimate->cost = COST_SEEK * estimate->rows;
    if (join_is_variable(from))
        add_use(estimate, join_variable_of(from), ends);
    if (join_is_variable(to))
        add_use(estimate, join_variable_of(to), ends);
    return KG_OK;
}

/* Plans the node in an arena that is thrown away, with the tables that it would need. */
static KgStatus estimate_nested(Planner *planner, Node *node, Estimate *estimate)
{
    Arena *steps = planner->steps, scratch = {0};
    SolutionTable **tables = planner->tables, *unused = NULL, table = {0};
    planner->steps = &scratch;
    planner->tables = &unused;
    Flow flow;
    KgStatus status = plan_alone(planner, node, &table, &flow);
    if (status == KG_OK) {
        estimate->rows = flow.rows;
        estimate->cost = flow.cost;
        for (const Step *step = flow.chain.first; step; step = step->next)
            estimate->steps += step->kind == STEP_UNION ? 2.0 * (double)step->branches.count : 1;
        for (uint32_t i = 0; i < planner->logical_width; i++)
            if (set_has(&node->possible, i))
                estimate->uses[estimate->use_count++] =
                    (VariableUse){i, fmax(fmin(flow.domains[i], flow.rows), 1)};
    }
    planner->steps = steps;
    planner->tables = tables;
    arena_free(&scratch);
    return status;
}

/* `alone` says that nothing is to be chosen by the estimate. */
KgStatus estimate_node(Planner *planner, Node *node, bool alone, const Estimate **out)
{
    if ((*out = node->estimate))
        return KG_OK;
    Estimate *estimate;
    double graphs = (double)kg_info(node->scope.snapshot)->graphs;
    TRY(PLAN_NEW(&planner->plan->arena, estimate, 1));
    TRY(PLAN_NEW(&planner->plan->arena, estimate->uses,
                 node_is_nested(node) ? planner->logical_width : 4));
    *out = node->estimate = estimate;
    if (node_is_nested(node))
        return estimate_nested(planner, node, estimate);
    if (node->kind == NODE_TRIPLE)
        TRY(estimate_triple(planner, node->triple, estimate));
    if (node->kind == NODE_PATH)
        TRY(estimate_path(planner, node, alone, estimate));
    if (node->kind == NODE_SEARCH) {
        Term found = node->pattern->triples->at[KG_SOURCE];
        estimate->rows = join_is_variable(found) ? SEARCH_HITS : 1;
        if (join_is_variable(found))
            add_use(estimate, join_variable_of(found), SEARCH_HITS);
    }
    if (node->kind == NODE_GRAPHS)
        estimate->rows = graphs;
    if (node->scope.variable != NO_VARIABLE)
        add_use(estimate, node->scope.variable, fmin(graphs, estimate->rows));
    return KG_OK;
}

/* ---- Filters ---- */

static bool reads_text(const SyntaxTree *tree, const Expression *expression)
{
    Operator op = expression->op;
    bool reads = op == OP_STR || op == OP_CONCAT || op == OP_CAST ||
                 (op >= OP_STRLEN && op <= OP_REPLACE && op != OP_LANGMATCHES);
    for (const Expression *each = expression->arguments; each && !reads; each = each->next)
        reads = reads_text(tree, each);
    return reads;
}

/* The variables of each side, if the filter is an equality that can be hashed. Languages are equal
 * whatever their case, so they cannot be. */
static bool is_equality(const Expression *expression, VariableSet sides[2])
{
    if (expression->op != OP_EQUAL && expression->op != OP_SAME_TERM)
        return false;
    const Expression *left = expression->arguments, *right = left->next;
    algebra_variables(left, false, &sides[0]);
    algebra_variables(right, false, &sides[1]);
    return left->op != OP_LANG && right->op != OP_LANG && !set_is_empty(sides[0]) &&
           !set_is_empty(sides[1]);
}

/* Also gives the fewest distinct values that anything has for the variable. */
static Supply find_supply(const JoinProblem *problem, uint32_t variable, const VariableSet *later,
                          double *distinct)
{
    const Flow *flow = problem->flow;
    Supply supply = {.given = set_has(&flow->certain, variable),
                     .maybe_given = set_has(&flow->possible, variable),
                     .later = set_has(later, variable),
                     .variable = variable};
    *distinct = flow->domains[variable] > 0 ? flow->domains[variable] : INFINITY;
    for (size_t i = 0; i < problem->item_count; i++) {
        const Item *item = &problem->items[i];
        supply.certain |= set_has(&item->node->certain, variable) ? BIT(i) : 0;
        supply.possible |= set_has(&item->node->possible, variable) ? BIT(i) : 0;
        for (size_t j = 0; j < item->estimate->use_count; j++)
            if (item->estimate->uses[j].variable == variable)
                *distinct = fmin(*distinct, item->estimate->uses[j].distinct);
    }
    return supply;
}

static KgStatus fill_test(JoinProblem *problem, Test *test, const VariableSet *later)
{
    const Expression *expression = test->condition->calculation.expression;
    VariableSet sides[2] = {0};
    VariableList variables;
    double most = 1;
    TRY(set_list(&test->condition->mentioned, &problem->arena, &variables));
    TRY(PLAN_NEW(&problem->arena, test->supplies, test->supply_count = variables.count));
    test->equality = is_equality(expression, sides);
    test->on_text = reads_text(problem->planner->execution->tree, expression);
    for (size_t i = 0; i < variables.count; i++) {
        double distinct;
        uint32_t variable = variables.at[i];
        test->supplies[i] = find_supply(problem, variable, later, &distinct);
        test->supplies[i].sides = set_has(&sides[0], variable) + 2U * set_has(&sides[1], variable);
        most = isinf(distinct) ? most : fmax(most, distinct);
    }
    bool narrow = test->on_text || expression->op == OP_EQUAL || expression->op == OP_IN;
    test->selectivity = test->equality             ? 1 / most
                        : expression->op == OP_NOT ? 0.9
                        : narrow                   ? 0.1
                                                   : 0.4;
    return KG_OK;
}

/* Tests on text go last, as they cost the most. */
KgStatus gather_tests(JoinProblem *problem, Pending *pending, const VariableSet *later)
{
    TRY(PLAN_NEW(&problem->arena, problem->tests, LESSER(pending->count, MOST_ITEMS)));
    for (size_t i = 0; i < pending->count && problem->test_count < MOST_ITEMS; i++) {
        Test test = {&pending->conditions[i], .condition = pending->conditions[i]};
        if (!test.condition || !condition_is_pure(test.condition))
            continue;
        TRY(fill_test(problem, &test, later));
        size_t at = problem->test_count++;
        for (; at > 0 && problem->tests[at - 1].on_text && !test.on_text; at--)
            problem->tests[at] = problem->tests[at - 1];
        problem->tests[at] = test;
    }
    return KG_OK;
}

/* Fills a column for each field with edges from all over the triple's matches. */
static KgStatus read_sample(Planner *planner, const TriplePattern *triple, KgEdges *cursor,
                            Cell cells[3][SAMPLE_ROWS], size_t *count)
{
    size_t runs = LESSER(SAMPLE_RUNS, (triple->edges + SAMPLE_RUN_EDGES - 1) / SAMPLE_RUN_EDGES);
    for (size_t run = 0; run < runs; run++) {
        KgEdge edges[SAMPLE_RUN_EDGES];
        size_t read;
        TRY(kg_edges_jump(cursor, triple->edges / runs * run));
        TRY(kg_edges_next(cursor, edges, SAMPLE_RUN_EDGES, &read));
        for (size_t i = 0; i < read; i++, ++*count) {
            TRY(join_term_of_relation(&planner->worker->relations, edges[i].relation,
                                      &edges[i].relation));
            for (size_t field = 0; field < 3; field++)
                cells[field][*count] = edges[i].at[field];
        }
    }
    return KG_OK;
}

static KgStatus count_passing(Planner *planner, const Test *test, const Batch *sample,
                              size_t *passed)
{
    CellReader *reader = planner->worker->reader;
    RowNumber kept[SAMPLE_ROWS];
    Formula *formula;
    Evaluator *evaluator;
    TRY(formula_new(reader, planner->execution->tree, test->condition->calculation.expression,
                    &formula));
    KgStatus status = evaluator_new(formula, reader, &evaluator);
    if (status == KG_OK) {
        status = evaluator_filter(evaluator, sample, kept, passed);
        evaluator_free(evaluator);
    }
    formula_free(formula);
    return status;
}

static KgStatus sample_test(JoinProblem *problem, Test *test, const TriplePattern *triple)
{
    Planner *planner = problem->planner;
    Cell cells[3][SAMPLE_ROWS];
    Cell **columns = arena_alloc(&problem->arena, planner->execution->width * sizeof(Cell *));
    Batch sample = {columns, 0, 0};
    KgEdges *cursor;
    size_t passed;
    if (!columns)
        return KG_NO_MEMORY;
    TRY(kg_edges_open(triple->scope.snapshot, triple->pattern, KG_RSD, &cursor));
    KgStatus status = read_sample(planner, triple, cursor, cells, &sample.count);
    kg_edges_close(cursor);
    if (status != KG_OK || sample.count == 0)
        return status;
    for (size_t field = 0; field < 3; field++)
        if (join_is_variable(triple->terms[field]))
            columns[join_variable_of(triple->terms[field])] = cells[field];
    TRY(count_passing(planner, test, &sample, &passed));
    test->selectivity = ((double)passed + 0.5) / ((double)sample.count + 0.5);
    test->known = true;
    return KG_OK;
}

KgStatus sample_tests(JoinProblem *problem)
{
    for (Test *test = problem->tests; test < problem->tests + problem->test_count; test++) {
        for (size_t i = 0; i < problem->item_count && !test->known && test->supply_count; i++) {
            const Node *node = problem->items[i].node;
            if (node->kind == NODE_TRIPLE && node->scope.variable == NO_VARIABLE &&
                node->triple->edges && set_within(&test->condition->mentioned, &node->certain))
                TRY(sample_test(problem, test, node->triple));
        }
    }
    return KG_OK;
}
