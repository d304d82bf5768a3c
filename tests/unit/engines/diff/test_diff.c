/* kg_diff against a model that applies the patch and searches for an isomorphism by brute force. */
#include "store/base/hash.h"
#include "store/base/intern.h"
#include "tests/unit/support/support.h"

#include <stdio.h>
#include <stdlib.h>

#define MOST_TERMS 32
#define RELATIONS 2

typedef struct {
    KgText rows;
    size_t edges[2]; /* by KgAction */
    size_t notices;
} Patch;

static KgStatus take_edges(void *context, const KgStatement *batch, size_t count, KgError *error)
{
    Patch *patch = context;
    (void)error;
    for (size_t i = 0; i < count; i++) {
        KgAction action = batch[i].remove ? KG_REMOVE : KG_ADD;
        patch->edges[action]++;
        TRY(text_printf(&patch->rows, "%c %.*s %.*s %.*s .\n", "AD"[action],
                        SPAN_ARGS(batch[i].labels[0]), SPAN_ARGS(batch[i].labels[1]),
                        SPAN_ARGS(batch[i].labels[2])));
    }
    return KG_OK;
}

static void count_notice(void *context, const char *message)
{
    (void)message;
    ((Patch *)context)->notices++;
}

/* `memory` is the budget's, or 0 for plenty. */
static Patch diff_of(const char *from, const char *to, size_t memory)
{
    KgSnapshot *a = store_open(from), *b = store_open(to);
    Patch patch = {0};
    KgWatch watch = {.notice = count_notice, .context = &patch};
    KgBudget *budget;
    KgError error;
    assert_ok(text_reserve(&patch.rows, 1));
    text_truncate(&patch.rows, 0);
    assert_ok(kg_budget_new(NULL, memory, 0, &budget));
    assert_done(kg_diff(a, b, NULL, (KgEffectSink){take_edges, &patch}, &watch, budget, &error),
                error);
    assert_int_equal(kg_budget_used(budget), 0);
    kg_budget_free(budget);
    kg_snapshot_release(a);
    kg_snapshot_release(b);
    return patch;
}

static const char *turtle(const char *text)
{
    return store_load("graph.ttl", text, "prefix==x: upsilon=8");
}

static void assert_patch(const char *from, const char *to, const char *rows)
{
    Patch patch = diff_of(from, to, 0);
    assert_string_equal(patch.rows.data, rows);
    kg_text_free(&patch.rows);
}

/* Loads the two texts, and frees them. */
static void assert_counts(KgText texts[2], size_t added, size_t removed)
{
    Patch patch = diff_of(turtle(texts[0].data), turtle(texts[1].data), 0);
    assert_int_equal(patch.edges[KG_ADD], added);
    assert_int_equal(patch.edges[KG_REMOVE], removed);
    assert_int_equal(patch.notices, 0);
    kg_text_free(&patch.rows);
    kg_text_free(&texts[0]);
    kg_text_free(&texts[1]);
}

/* ---- The model ---- */

/* Terms below GROUND are IRIs but for the last, a literal; the others are blank. */
#define GROUND 4
#define BLANKS 7

typedef struct {
    bool has[MOST_TERMS][RELATIONS][MOST_TERMS];
} Model;

static void set_edge(Model *model, size_t s, size_t r, size_t d, bool value, bool undirected)
{
    model->has[s][r][d] = value;
    if (undirected && d != GROUND - 1)
        model->has[d][r][s] = value;
}

static bool is_used(const Model *model, size_t term)
{
    for (size_t r = 0; r < RELATIONS; r++)
        for (size_t other = 0; other < MOST_TERMS; other++)
            if (model->has[term][r][other] || model->has[other][r][term])
                return true;
    return false;
}

/* Extends `image`, which maps the terms of `a` below `next`, in every way. */
static bool extends(const Model *a, const Model *b, size_t *image, size_t next, uint64_t taken)
{
    if (next == MOST_TERMS) {
        for (size_t term = GROUND; term < MOST_TERMS; term++)
            if (!(taken >> term & 1) && is_used(b, term))
                return false;
        return true;
    }
    if (next >= GROUND && !is_used(a, next)) {
        image[next] = SIZE_MAX;
        return extends(a, b, image, next + 1, taken);
    }
    for (size_t to = 0; to < MOST_TERMS; to++) {
        bool fits = next < GROUND ? to == next : !(taken >> to & 1) && is_used(b, to);
        image[next] = to;
        for (size_t term = 0; fits && term <= next; term++)
            for (size_t r = 0; image[term] != SIZE_MAX && r < RELATIONS; r++)
                fits = fits && a->has[next][r][term] == b->has[to][r][image[term]] &&
                       a->has[term][r][next] == b->has[image[term]][r][to];
        if (fits && extends(a, b, image, next + 1, taken | (uint64_t)1 << to))
            return true;
    }
    return false;
}

static bool is_isomorphic(const Model *a, const Model *b)
{
    size_t image[MOST_TERMS];
    return extends(a, b, image, 0, 0);
}

/* Some blank labels are those that a clash would lead to. */
static const char *const labels[GROUND + BLANKS] = {"<x:a>", "<x:b>", "<x:p0>", "\"_:a\"",
                                                    "_:a",   "_:a_2", "_:a_3",  "_:b",
                                                    "_:b_2", "_:c",   "_:a_2_2"};

static size_t random_source(Random *random, size_t least)
{
    size_t term = least + random_below(random, GROUND + BLANKS - least);
    return term == GROUND - 1 ? GROUND : term;
}

static void toggle_edges(Model *model, Random *random, size_t count, bool undirected)
{
    for (size_t least = random_below(random, 3) ? 0 : GROUND; count-- > 0;) {
        size_t s = random_source(random, least), r = random_below(random, RELATIONS);
        size_t d = least + random_below(random, GROUND + BLANKS - least);
        set_edge(model, s, r, d, !model->has[s][r][d], undirected);
    }
}

static void shuffle(size_t *items, size_t count, Random *random)
{
    for (size_t i = 0; i < count; i++) {
        size_t other = random_below(random, i + 1);
        items[i] = other == i ? i : items[other];
        items[other] = i;
    }
}

/* Half of the graphs are random permutations of the blank nodes, which colours cannot tell apart.
 */
static Model random_model(Random *random, bool undirected)
{
    Model model = {0};
    if (random_below(random, 2)) {
        toggle_edges(&model, random, random_below(random, 20), undirected);
        return model;
    }
    for (size_t r = random_below(random, RELATIONS), next[BLANKS]; r < RELATIONS; r++) {
        shuffle(next, BLANKS, random);
        for (size_t i = 0; i < BLANKS; i++)
            set_edge(&model, GROUND + i, r, GROUND + next[i], true, undirected);
    }
    return model;
}

static Model relabelled(const Model *model, Random *random)
{
    Model other = {0};
    size_t order[BLANKS], image[GROUND + BLANKS];
    shuffle(order, BLANKS, random);
    for (size_t term = 0; term < GROUND + BLANKS; term++)
        image[term] = term < GROUND ? term : GROUND + order[term - GROUND];
    for (size_t s = 0; s < GROUND + BLANKS; s++)
        for (size_t r = 0; r < RELATIONS; r++)
            for (size_t d = 0; d < GROUND + BLANKS; d++)
                other.has[image[s]][r][image[d]] = model->has[s][r][d];
    return other;
}

/* Writes the edges that only `model` has, each after `start`. */
static void print_model(const Model *model, const Model *without, const char *start, KgText *text)
{
    for (size_t s = 0; s < GROUND + BLANKS; s++)
        for (size_t r = 0; r < RELATIONS; r++)
            for (size_t d = 0; d < GROUND + BLANKS; d++)
                if (model->has[s][r][d] && !without->has[s][r][d])
                    assert_ok(
                        text_printf(text, "%s%s <x:p%zu> %s .\n", start, labels[s], r, labels[d]));
}

/* Half of the stores get to the model's edges through deltas. */
static const char *store_of(const Model *model, Random *random, bool undirected)
{
    static const char *const options[2][2] = {
        {"upsilon=8", "upsilon=8 ids=separate"},
        {"upsilon=8 undirected", "upsilon=8 undirected ids=separate"}};
    Model loaded = random_below(random, 2) ? *model : random_model(random, undirected);
    KgText text = {0};
    assert_ok(text_append_string(&text, ""));
    print_model(&loaded, &(Model){0}, "", &text);
    const char *store =
        store_load("graph.nt", text.data, options[undirected][random_below(random, 2)]);
    text_truncate(&text, 0);
    print_model(&loaded, model, "D ", &text);
    print_model(model, &loaded, "A ", &text);
    if (text.length)
        store_update(store, KG_PATCH, "change.rdfp", text.data);
    kg_text_free(&text);
    return store;
}

/* Every row must be a real change. */
static void apply(Model *model, const char *rows)
{
    Intern terms = {0};
    size_t s, d;
    for (size_t i = 0; i < COUNT_OF(labels); i++)
        assert_ok(intern_add(&terms, span_of(labels[i]), &s));
    for (const char *row = rows; *row; row = strchr(row, '\n') + 1) {
        char words[3][32];
        assert_int_equal(sscanf(row + 2, "%31s %31s %31s", words[0], words[1], words[2]), 3);
        assert_ok(intern_add(&terms, span_of(words[0]), &s));
        assert_ok(intern_add(&terms, span_of(words[2]), &d));
        assert_true(terms.count <= MOST_TERMS);
        bool *has = &model->has[s][words[1][4] - '0'][d];
        assert_int_equal(*has, *row == 'D');
        *has = !*has;
    }
    intern_free(&terms);
}

static void patches_match_the_model(void **state)
{
    size_t equal = 0;
    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        Random random = {seed};
        bool undirected = seed % 5 == 0;
        Model a = random_model(&random, undirected);
        Model b = seed % 3 ? relabelled(&a, &random) : random_model(&random, undirected);
        toggle_edges(&b, &random, seed % 3 == 1 ? 1 + random_below(&random, 3) : 0, undirected);
        Patch patch =
            diff_of(store_of(&a, &random, undirected), store_of(&b, &random, undirected), 0);
        assert_int_equal(patch.rows.length == 0, is_isomorphic(&a, &b));
        equal += patch.rows.length == 0;
        apply(&a, patch.rows.data);
        assert_true(is_isomorphic(&a, &b));
        kg_text_free(&patch.rows);
    }
    assert_in_range(equal, 66, 100);
}

/* ---- Shapes ---- */

/* A cycle of blank nodes, whose labels are scattered by `salt`, each linked from `hub`. */
static void add_cycle(KgText *text, const char *hub, uint64_t salt, unsigned length)
{
    for (unsigned i = 0; i < length; i++)
        assert_ok(text_printf(
            text, "_:n%lx :next _:n%lx . %s :has _:n%lx .\n", hash_number(salt << 32 | i),
            hash_number(salt << 32 | (i + 1) % length), hub, hash_number(salt << 32 | i)));
}

static void cycles_are_told_apart_by_search(void **state)
{
    static const char *const hubs[] = {":hub", "_:hub"};
    static const unsigned lengths[] = {3, 3, 6, 6, 4, 2, 1, 1, 12, 3000};
    (void)state;
    for (size_t hub = 0; hub < COUNT_OF(hubs); hub++) {
        KgText texts[2] = {0};
        for (size_t i = 0; i < 2 * COUNT_OF(lengths); i++)
            add_cycle(&texts[i % 2], hubs[hub], i, lengths[i / 2]);
        assert_counts(texts, 0, 0);
        add_cycle(&texts[0], hubs[hub], 1, 100);
        add_cycle(&texts[1], hubs[hub], 2, 101);
        assert_counts(texts, 3, 1);
    }
}

/* The 4 by 4 rook's graph and Shrikhande's are strongly regular with the same parameters, so they
 * look alike even after a node has been singled out. */
static void add_regular(KgText *text, const char *hub, uint64_t salt, bool rook)
{
    for (unsigned a = 0; a < 16; a++) {
        assert_ok(text_printf(text, "%s :has _:n%lx .\n", hub, hash_number(salt << 32 | a)));
        for (unsigned b = 0; b < 16; b++) {
            unsigned x = (a / 4 - b / 4) % 4, y = (a - b) % 4;
            if (rook ? (x == 0) != (y == 0) : (x | y) % 2 && (x == y || x == 0 || y == 0))
                assert_ok(text_printf(text, "_:n%lx :sees _:n%lx .\n", hash_number(salt << 32 | a),
                                      hash_number(salt << 32 | b)));
        }
    }
}

static void regular_graphs_need_backtracking(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 6; seed++) {
        KgText texts[2] = {0};
        for (uint64_t i = 0; i < (seed % 2 ? 4 : 24); i++)
            add_regular(&texts[i % 2], seed % 2 ? "_:hub" : ":hub", seed * 100 + i, i / 2 % 2);
        assert_counts(texts, 0, 0);
    }
}

static void past_the_bound_there_is_a_notice_and_a_patch(void **state)
{
    KgText texts[2] = {0};
    (void)state;
    for (uint64_t i = 0; i < 24; i++)
        add_regular(&texts[i % 2], "_:hub", i, i == 0);
    for (size_t i = 0; i < 2; i++)
        add_regular(&texts[i], ":easy", 100 + i, false);
    const char *from = turtle(texts[0].data), *to = turtle(texts[1].data);
    Patch patch = diff_of(from, to, 0);
    assert_int_equal(patch.notices, 1);
    assert_null(strstr(patch.rows.data, "easy"));
    KgOutcome outcome = store_update(from, KG_PATCH, "change.rdfp", patch.rows.data);
    assert_true(outcome.added > 0);
    assert_int_equal(outcome.added, outcome.removed);
    assert_int_equal(outcome.added, patch.edges[KG_ADD]);
    kg_text_free(&patch.rows);
    kg_text_free(&texts[0]);
    kg_text_free(&texts[1]);
}

static void an_edit_in_a_restriction_is_one_edge(void **state)
{
    (void)state;
    assert_patch(turtle(":C :sub _:r, _:s . _:r a :R ; :on :p ; :some :V . "
                        "_:s a :R ; :on :q ; :some :W ."),
                 turtle(":C :sub _:r, _:s . _:s a :R ; :on :p ; :some :W . "
                        "_:r a :R ; :on :q ; :some :W ."),
                 "D _:r <x:some> <x:V> .\nA _:r <x:some> <x:W> .\n");
}

static void edits_in_lists_stay_small(void **state)
{
    static const uint64_t kinds[] = {1, 2, 10, UINT32_MAX}; /* of items */
    (void)state;
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        KgText texts[2] = {0};
        for (size_t side = 0; side < 2; side++) {
            assert_ok(text_append_string(&texts[side], ":s :items ("));
            for (uint64_t i = 0; i < 3000; i++)
                assert_ok(text_printf(&texts[side], "%s %lu", side && i == 1000 ? " :new" : "",
                                      hash_number(i) % kinds[kind]));
            assert_ok(text_append_string(&texts[side], ") ."));
        }
        assert_counts(texts, 3, 1);
    }
}

static void equal_leaves_of_an_edited_node_are_matched(void **state)
{
    KgText texts[2] = {0};
    (void)state;
    for (unsigned i = 0; i < 4002; i++)
        assert_ok(i < 2 ? text_printf(&texts[i], "_:hub :version %u .\n", i)
                        : text_printf(&texts[i % 2], "_:hub :has [ :has [ :is 1 ] ] .\n"));
    assert_counts(texts, 1, 1);
}

static void new_blank_nodes_get_unused_labels(void **state)
{
    (void)state;
    assert_patch(turtle("_:a :p 'x' . _:a_2 :p 'y' ."),
                 turtle("_:k :p 'x' . _:l :p 'y' . _:a :q _:a_3 ."), "A _:a_4 <x:q> _:a_3 .\n");
}

/* ---- Kinds of store ---- */

static void encoded_and_plain_stores_compare_by_label(void **state)
{
    static const char *const options[] = {NULL, "encoded", "ids=separate"};
    (void)state;
    for (size_t i = 0; i < 9; i++) {
        const char *a = store_load("a.tsv", "1\t2\n2\t3\n", options[i / 3]);
        const char *b = store_load("b.tsv", "2\t3\n2\t900000\n", options[i % 3]);
        assert_patch(a, b, "D 1 edge 2 .\nA 2 edge 900000 .\n");
        assert_patch(b, a,
                     i % 3 == 1 ? "A 1 edge 2 .\nD 2 edge 900000 .\n"
                                : "D 2 edge 900000 .\nA 1 edge 2 .\n");
    }
    assert_patch(store_load("a.tsv", "7\t8\n", "encoded"), store_load("b.tsv", "007\t8\n", NULL),
                 "D 7 edge 8 .\nA 007 edge 8 .\n");
    assert_patch(store_load("a.tsv", "_:a\tr\tb\n", NULL), store_load("b.tsv", "_:c\tr\tb\n", NULL),
                 "D _:a r b .\nA _:c r b .\n");
}

static void an_undirected_store_takes_edges_both_ways(void **state)
{
    const char *text = "<x:a> <x:p> _:b .\n_:b <x:p> _:c .\n_:c <x:p> _:b .\n_:c <x:p> \"v\" .\n";
    const char *both = store_load("a.nt", text, "undirected"),
               *one = store_load("a.nt", text, NULL);
    (void)state;
    assert_patch(both, one, "");
    assert_patch(one, both, "A _:b <x:p> <x:a> .\n");
}

static KgStatus try_diff(KgSnapshot *graphs[2], const KgWatch *watch, KgError *error)
{
    Patch patch = {0};
    KgStatus status =
        kg_diff(graphs[0], graphs[1], NULL, (KgEffectSink){take_edges, &patch}, watch, NULL, error);
    kg_text_free(&patch.rows);
    return status;
}

static void rdf_and_plain_labels_do_not_compare(void **state)
{
    const char *plain = store_load("a.tsv", "a\tr\tb\n", NULL);
    KgSnapshot *graphs[2] = {store_open(turtle(":a :r :b .")), store_open(plain)};
    KgError error;
    (void)state;
    assert_int_equal(try_diff(graphs, NULL, &error), KG_BAD_INPUT);
    assert_contains(error.message, "the first graph has RDF terms and the second plain labels");
    assert_patch(store_load("a.nt", "", NULL), plain, "A a r b .\n");
    kg_snapshot_release(graphs[0]);
    kg_snapshot_release(graphs[1]);
}

/* ---- Resources ---- */

static void a_small_budget_gives_the_same_patch(void **state)
{
    KgText texts[2] = {0};
    (void)state;
    for (unsigned i = 0; i < 20000; i++)
        assert_ok(text_printf(&texts[i % 2], ":n%u :has [ :is %u ] .\n", i / 2,
                              i % 1000 == 1 ? 0 : i / 2 + 1));
    const char *a = turtle(texts[0].data), *b = turtle(texts[1].data);
    Patch roomy = diff_of(a, b, 0), tight = diff_of(a, b, 32 * KIB);
    assert_int_equal(roomy.edges[KG_ADD], 20);
    assert_int_equal(roomy.edges[KG_REMOVE], 20);
    assert_string_equal(roomy.rows.data, tight.rows.data);
    kg_text_free(&roomy.rows);
    kg_text_free(&tight.rows);
    kg_text_free(&texts[0]);
    kg_text_free(&texts[1]);
}

static KgStatus run_diff(void *graphs)
{
    return try_diff(graphs, NULL, NULL);
}

static bool count_down(void *polls)
{
    return (*(unsigned *)polls)-- == 0;
}

static void failures_and_cancellations_are_passed_on(void **state)
{
    KgSnapshot *graphs[2] = {
        store_open(
            turtle(":s :p (1 2 3), _:a . _:a :p _:b . _:b :p _:a . _:x :q _:y . _:y :q _:x .")),
        store_open(turtle(":s :p (1 3), :t . _:a :r 5 . _:v :q _:w . _:w :q _:v ."))};
    (void)state;
    with_failing_allocations(run_diff, graphs);
    KgStatus status = KG_CANCELLED;
    unsigned allowed = 0;
    for (unsigned polls; status == KG_CANCELLED; allowed++) {
        polls = allowed;
        status = try_diff(graphs, &(KgWatch){.cancelled = count_down, .context = &polls}, NULL);
    }
    assert_ok(status);
    assert_true(allowed > 10);
    kg_snapshot_release(graphs[0]);
    kg_snapshot_release(graphs[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(patches_match_the_model),
        cmocka_unit_test(cycles_are_told_apart_by_search),
        cmocka_unit_test(regular_graphs_need_backtracking),
        cmocka_unit_test(past_the_bound_there_is_a_notice_and_a_patch),
        cmocka_unit_test(an_edit_in_a_restriction_is_one_edge),
        cmocka_unit_test(edits_in_lists_stay_small),
        cmocka_unit_test(equal_leaves_of_an_edited_node_are_matched),
        cmocka_unit_test(new_blank_nodes_get_unused_labels),
        cmocka_unit_test(encoded_and_plain_stores_compare_by_label),
        cmocka_unit_test(an_undirected_store_takes_edges_both_ways),
        cmocka_unit_test(rdf_and_plain_labels_do_not_compare),
        cmocka_unit_test(a_small_budget_gives_the_same_patch),
        cmocka_unit_test(failures_and_cancellations_are_passed_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
