/* The search for the cheapest way to join some nodes.
 *
 * A plan grows by moves, each of which joins one or more items to the rows so far, and is followed
 * by the tests that have become possible. With a variable bound, an item's rows are divided by the
 * larger of its own distinct values and those that the rows so far have: the smaller set is assumed
 * to lie within the larger.
 *
 * It is a beam search. Of all plans that have joined equally many items, only the best few are
 * grown further. The first pass keeps one, which is quick; if its plan is costly, a second keeps
 * more, and also tries hash joins with plans of their own.
 *
 * Example:   A  ?x type Professor    100 edges
 *            B  ?x teaches ?c      3,000 edges, 1,000 values of ?x
 *            C  ?c type Course     2,000 edges
 * A first gives 100 rows. B then has 3,000 / 1,000 = 3 matches for each, and the rows arrive sorted
 * by ?x, so B is merged and not looked up: 300 rows. C has no variable left, and is a check.
 * Starting from C would carry 2,000 rows into B, and is given up as soon as it costs more than
 * that. */
#include "engines/sparql/plan/joins/search.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* In nanoseconds. */
#define COST_FURTHER 40.0   /* a guess at what is still to be spent on each row of a partial plan */
#define COST_TEXT 80.0      /* of a test on a label, where the IDs rise... */
#define COST_FAR_TEXT 500.0 /* ...and where they do not */
#define COST_WORTH_SEARCH 40e3
#define COST_WORTH_SAMPLES 400e3

#define WIDEST_BEAM 32

static void grow_from(Search *search, const Partial *partial)
{
    const Flow *flow = search->problem->flow;
    size_t bytes = search->problem->planner->logical_width * sizeof *search->domains;
    search->from = partial;
    search->certain = search->alone ? (VariableSet){0} : flow->certain;
    search->possible = search->alone ? (VariableSet){0} : flow->possible;
    if (search->alone)
        memset(search->domains, 0, bytes);
    else
        memcpy(search->domains, flow->domains, bytes);
    FOR_EACH_BIT(i, partial->done)
    {
        const Item *item = &search->problem->items[i];
        set_add_all(&search->certain, &item->node->certain);
        set_add_all(&search->possible, &item->node->possible);
        narrow_domains(search->domains, item->estimate);
    }
}

/* ---- Tests ---- */

/* Whether nothing can change the variable once `done` is. A table does not see the flow's value. */
static bool is_final(const Supply *supply, Mask done, bool alone)
{
    return supply->certain & done || (supply->given && !alone) ||
           (!(supply->possible & ~done) && !supply->later && !(alone && supply->maybe_given));
}

bool test_is_ready(const Test *test, unsigned sides, Mask done, bool alone)
{
    for (const Supply *each = test->supplies; each < test->supplies + test->supply_count; each++)
        if ((!sides || each->sides & sides) && !is_final(each, done, alone))
            return false;
    return true;
}

unsigned side_within(const Test *test, Mask mask)
{
    return test_is_ready(test, 2, mask, true) ? 2 : test_is_ready(test, 1, mask, true);
}

double cost_of_test(const Test *test, uint32_t sorted_by)
{
    if (!test->on_text)
        return COST_CALL;
    return test->supply_count == 1 && test->supplies->variable == sorted_by ? COST_TEXT
                                                                            : COST_FAR_TEXT;
}

/* `free` has those whose selectivity the move's rows already allow for, and `put_off` those that
 * are to wait. Returns the others on text. */
static Mask apply_tests(const Search *search, Partial *partial, Mask free, Mask put_off)
{
    const JoinProblem *problem = search->problem;
    Mask costly = 0;
    for (size_t i = 0; i < problem->test_count; i++) {
        const Test *test = &problem->tests[i];
        if ((partial->tested | put_off) & BIT(i) ||
            !test_is_ready(test, 0, partial->done, search->alone))
            continue;
        partial->tested |= BIT(i);
        partial->cost += partial->rows * cost_of_test(test, partial->sorted_by);
        partial->rows *= free & BIT(i) ? 1 : test->selectivity;
        costly |= test->on_text ? BIT(i) & ~free : 0;
    }
    return costly;
}

/* ---- The beams ---- */

static double score_of(const Search *search, const Partial *partial)
{
    return partial->cost + partial->rows * (partial->done == search->items ? 0 : COST_FURTHER);
}

/* Keeps a plan if it is among the best of those that have joined as many items. */
static void keep(Search *search, const Partial *plan)
{
    if (!search->alone && plan->cost >= search->problem->bound)
        return;
    size_t level = count_of(plan->done), *count = &search->counts[level];
    Partial *beam = search->beams + level * search->width, *rival = NULL;
    for (Partial *each = beam; each < beam + *count && !rival; each++)
        if (plan->done == search->items ||
            (each->done == plan->done && each->tested == plan->tested &&
             each->sorted_by == plan->sorted_by))
            rival = each;
    if (!rival && *count < search->width) {
        beam[(*count)++] = *plan;
        return;
    }
    if (!rival) {
        rival = beam;
        for (Partial *each = beam + 1; each < beam + *count; each++)
            rival = score_of(search, each) > score_of(search, rival) ? each : rival;
    }
    if (score_of(search, plan) < score_of(search, rival))
        *rival = *plan;
}

/* Completes a move from the plan that is being grown. A test on text may cost more than a join that
 * drops rows, so a wide search also tries putting it off. */
void search_offer(Search *search, Partial move, Mask free)
{
    const Partial *from = search->from;
    move.before = from;
    move.done = from->done | move.items;
    move.tested |= from->tested;
    move.rows = move.moved_rows = lesser(move.moved_rows, 1e100);
    move.cost += from->cost + (move.move_cost = lesser(move.move_cost, 1e150));
    Partial tested = move;
    Mask costly = apply_tests(search, &tested, free, 0);
    keep(search, &tested);
    if (costly && search->width > 2 && move.done != search->items) {
        apply_tests(search, &move, free, costly);
        keep(search, &move);
    }
}

/* ---- The search ---- */

/* The items that may come next. A search, or else a subquery with an order, goes first, so that the
 * best matches do; but one for words that are not yet bound goes last. */
static Mask candidates(const Search *search)
{
    Mask left = search->items & ~search->from->done, waiting = 0, ordered = 0;
    FOR_EACH_BIT(i, left)
    {
        const Node *node = search->problem->items[i].node;
        if (node->kind == NODE_SEARCH && !is_new(search, node->pattern->triples->at[2]))
            return BIT(i);
        waiting |= node->searches ? BIT(i) : 0;
        if (node->kind == NODE_SELECT && node->select->select->order.count && !ordered)
            ordered = BIT(i);
    }
    if (ordered && is_fresh(search))
        return ordered;
    return left == waiting ? left : left & ~waiting;
}

KgStatus search_run(JoinProblem *problem, Mask items, bool alone, size_t width,
                    const Partial **best)
{
    Search search = {problem, items, alone, .width = width};
    size_t count = count_of(items);
    TRY(PLAN_NEW(&problem->arena, search.beams, (count + 1) * width));
    TRY(PLAN_NEW(&problem->arena, search.counts, count + 1));
    TRY(PLAN_NEW(&problem->arena, search.domains, 2 * problem->planner->logical_width));
    search.beams[0] = (Partial){.rows = alone ? 1 : problem->flow->rows,
                                .sorted_by = alone ? NO_VARIABLE : problem->flow->sorted_by};
    search.counts[0] = 1;
    if (!alone && !problem->flow->fresh)
        apply_tests(&search, search.beams, 0, 0);
    for (size_t level = 0; level < count; level++) {
        for (size_t i = 0; i < search.counts[level]; i++) {
            grow_from(&search, &search.beams[level * width + i]);
            FOR_EACH_BIT(index, candidates(&search))
            TRY(search_offer_item(&search, index));
        }
    }
    *best = search.counts[count] ? &search.beams[count * width] : NULL;
    return KG_OK;
}

KgStatus search_joins(JoinProblem *problem, const Partial **best)
{
    size_t count = problem->item_count;
    Mask all = count == MOST_ITEMS ? ~(Mask)0 : BIT(count) - 1;
    const Goal *goal = problem->flow->fresh ? problem->flow->goal : NULL;
    problem->share = 1;
    problem->bound = INFINITY;
    TRY(search_run(problem, all, false, 1, best));
    assert(*best);
    double cost = (*best)->cost;
    if (cost > COST_WORTH_SAMPLES && problem->test_count && (count > 1 || !problem->flow->fresh)) {
        TRY(sample_tests(problem));
        TRY(search_run(problem, all, false, 1, best));
    }
    if (goal && (double)goal->rows < (*best)->rows) {
        problem->share = (double)goal->rows / (*best)->rows;
        TRY(search_run(problem, all, false, 1, best));
    }
    /* A wider search should take a small share of the time that it may save. */
    double width = (*best)->cost / (COST_WORTH_SEARCH / 16 * (double)(count * count));
    if ((*best)->cost < COST_WORTH_SEARCH)
        return KG_OK;
    const Partial *better;
    problem->bound = (*best)->cost;
    TRY(watch_poll(problem->planner->execution->request.watch));
    TRY(search_run(problem, all, false,
                   (size_t)greater(lesser(width, count > 16 ? 4 : WIDEST_BEAM), 2), &better));
    *best = better ? better : *best;
    return KG_OK;
}
