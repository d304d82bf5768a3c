/* Random joins against nested loops over a matrix of the edges. */
#include "engines/join/plan.h"
#include "store/base/hash.h"
#include "tests/unit/support/support.h"

#define TERMS 48    /* called t0, t1... */
#define RELATIONS 4 /* the first terms; t0 is never a node */
#define WIDTH 3
#define MOST_ATOMS 5
#define SEEDS 40

typedef struct {
    Random random;
    bool edges[TERMS][TERMS][TERMS];
    bool rows[TERMS][TERMS][TERMS]; /* of the table, within the range that atoms use */
    JoinTable table;
    size_t first, end;
    KgSnapshot *snapshot;
    KgId ids[TERMS];
    unsigned kinds, methods; /* a bit for each that some plan has used */
} World;

/* Its arguments are the terms' numbers, or variables. */
typedef struct {
    KgId arguments[3];
    bool stored, tabled, negated, test;
} Model;

typedef struct {
    uint64_t count, sum;
} Digest;

static KgId pick(World *world, uint64_t limit)
{
    return random_below(&world->random, limit);
}

static KgEdge random_edge(World *world)
{
    KgId relation = LESSER(pick(world, RELATIONS), pick(world, 2 * RELATIONS));
    KgId source = 1 + pick(world, TERMS - 1);
    return kg_edge(source, relation, 1 + pick(world, relation == 1 ? 3 : TERMS - 1));
}

static const char *edge_list(World *world, size_t count, bool present, KgText *text)
{
    text->length = 0;
    while (count--) {
        KgEdge edge = random_edge(world);
        world->edges[edge.source][edge.relation][edge.destination] = present;
        assert_ok(text_printf(text, "<x:t%d> <x:t%d> <x:t%d> .\n", (int)edge.source,
                              (int)edge.relation, (int)edge.destination));
    }
    return text->data;
}

static void world_init(World *world, const char *options, bool deltas)
{
    KgText text = {0};
    const char *store = store_load("g.nt", edge_list(world, 1500, true, &text), options);
    if (deltas) {
        store_update(store, KG_REMOVE, "r.nt", edge_list(world, 600, false, &text));
        store_update(store, KG_ADD, "a.nt", edge_list(world, 200, true, &text));
    }
    world->snapshot = store_open(store);
    for (int term = 0; term < TERMS; term++) {
        text.length = 0;
        assert_ok(text_printf(&text, "<x:t%d>", term));
        assert_ok(join_term_find(world->snapshot, text_span(&text), &world->ids[term]));
    }
    kg_text_free(&text);
    world->table.width = 3;
    world->first = 50;
    world->end = 350;
    while (world->table.count < 400) {
        KgEdge edge = random_edge(world);
        KgId row[] = {world->ids[edge.at[0]], world->ids[edge.at[1]], world->ids[edge.at[2]]};
        size_t number;
        assert_ok(join_table_add(&world->table, row, &number));
        if (number >= world->first && number < world->end)
            world->rows[edge.source][edge.relation][edge.destination] = true;
    }
}

static KgStatus differ(void *context, const KgId *row, bool *passes)
{
    const KgId *columns = context;
    *passes = row[join_variable_of(columns[0])] != row[join_variable_of(columns[1])];
    return KG_OK;
}

static uint64_t matches(const World *world, const Model *atom, const KgId *values)
{
    KgId at[3];
    for (int i = 0; i < 3; i++) {
        KgId argument = atom->arguments[i];
        at[i] = join_is_variable(argument) ? values[join_variable_of(argument)] : argument;
    }
    if (atom->test)
        return at[0] != at[1];
    uint64_t count = (atom->stored && world->edges[at[0]][at[1]][at[2]]) +
                     (atom->tabled && world->rows[at[0]][at[1]][at[2]]);
    return atom->negated ? !count : count;
}

static void digest_add(Digest *digest, const KgId *row, size_t width, uint64_t times)
{
    digest->count += times;
    digest->sum += times * hash_bytes(row, width * sizeof *row, 0);
}

/* `weights` says how often each term is the seed of variable 0. */
static Digest brute_force(const World *world, const Model *atoms, size_t count, size_t width,
                          const uint64_t *weights)
{
    Digest digest = {0};
    for (KgId values[WIDTH + 1] = {0}; !values[width];) {
        uint64_t times = weights[values[0]];
        for (size_t i = 0; i < count && times; i++)
            times *= matches(world, &atoms[i], values);
        KgId row[] = {world->ids[values[0]], world->ids[values[1]], world->ids[values[2]]};
        if (times)
            digest_add(&digest, row, width, times);
        for (size_t i = 0; ++values[i] == TERMS; i++)
            values[i] = 0;
    }
    return digest;
}

/* Only variables below `*width` are bound; a positive atom may bind the next. */
static Model random_model(World *world, size_t *width)
{
    KgId kind = pick(world, 12);
    Model atom = {.stored = kind != 0, .tabled = kind <= 1, .test = kind == 2 && *width > 0};
    atom.negated = !atom.test && *width > 0 && pick(world, 8) == 0;
    KgEdge constants = random_edge(world);
    for (int i = 0; i < 3; i++) {
        atom.arguments[i] = constants.at[i];
        if (*width && !atom.test && pick(world, 10) < (i == KG_RELATION ? 9U : 2U))
            continue;
        if (!*width && i == KG_RELATION)
            continue;
        bool binds = !atom.test && !atom.negated && *width < WIDTH;
        KgId variable = pick(world, *width + binds);
        *width = GREATER(*width, variable + 1);
        atom.arguments[i] = JOIN_VARIABLE(variable);
    }
    return atom;
}

static JoinAtom atom_of(World *world, const Model *model, KgId *arguments)
{
    for (int i = 0; i < 3; i++)
        arguments[i] = join_is_variable(model->arguments[i]) ? model->arguments[i]
                                                             : world->ids[model->arguments[i]];
    if (model->test)
        return (JoinAtom){.columns = arguments, .test = differ, arguments, 2};
    return (JoinAtom){model->stored ? arguments : NULL,
                      model->tabled ? &world->table : NULL,
                      world->first,
                      world->end,
                      arguments,
                      .negated = model->negated};
}

static void note_methods(World *world, const JoinQuery *query)
{
    Arena arena = {0};
    JoinTerms terms = {.snapshot = query->snapshot};
    JoinPlan plan;
    assert_ok(join_plan(query, &terms, &arena, &plan));
    for (const JoinPlanStep *step = plan.steps; step < plan.steps + plan.step_count; step++) {
        world->kinds |= 1U << step->kind;
        world->methods |= 1U << step->parts->method;
    }
    join_terms_free(&terms);
    arena_free(&arena);
}

static Digest run_join(World *world, const JoinQuery *query, const KgId *seeds)
{
    Join *join;
    Digest digest = {0};
    KgId rows[7 * WIDTH];
    assert_ok(join_new(query, &join));
    note_methods(world, query);
    join_start(join, seeds, SEEDS);
    assert_ok(join_next(join, rows, 2, &(size_t){0})); /* a run that is given up leaves no trace */
    join_start(join, seeds, SEEDS);
    for (size_t count = 7; count == 7;) {
        assert_ok(join_next(join, rows, 7, &count));
        for (size_t i = 0; i < count; i++)
            digest_add(&digest, rows + i * query->width, query->width, 1);
    }
    join_free(join);
    return digest;
}

static Digest run_in_shares(const JoinQuery *query)
{
    Digest digest = {0};
    for (unsigned share = 0; share < 3; share++) {
        Join *join;
        KgId row[WIDTH];
        assert_ok(join_new(query, &join));
        join_partition(join, share, 3);
        join_start(join, NULL, 0);
        for (size_t count = 1; count > 0;) {
            assert_ok(join_next(join, row, 1, &count));
            digest_add(&digest, row, query->width, count);
        }
        join_free(join);
    }
    return digest;
}

static bool check_random_join(World *world)
{
    Model models[MOST_ATOMS];
    JoinAtom atoms[MOST_ATOMS];
    KgId arguments[MOST_ATOMS][3];
    bool seeded[WIDTH] = {pick(world, 4) == 0};
    size_t width = seeded[0];
    size_t count = 1 + pick(world, MOST_ATOMS);
    for (size_t i = 0; i < count; i++) {
        models[i] = random_model(world, &width);
        atoms[i] = atom_of(world, &models[i], arguments[i]);
    }
    uint64_t weights[TERMS];
    KgId seeds[SEEDS * WIDTH] = {0};
    for (size_t i = 0; i < TERMS; i++)
        weights[i] = !seeded[0];
    for (size_t i = 0; seeded[0] && i < SEEDS; i++) {
        KgId term = pick(world, TERMS);
        weights[term]++;
        seeds[i * width] = world->ids[term];
    }
    KgBudget budget = {.memory = pick(world, 4) ? GIB : 0};
    JoinQuery query = {
        world->snapshot,  atoms, count, width, seeded[0] ? seeded : NULL, seeded[0] ? SEEDS : 0,
        .budget = &budget};
    Digest got = run_join(world, &query, seeded[0] ? seeds : NULL);
    Digest wanted = brute_force(world, models, count, width, weights);
    assert_int_equal(got.count, wanted.count);
    assert_int_equal(got.sum, wanted.sum);
    if (!seeded[0] && (got.count > 30000 || pick(world, 4) == 0))
        assert_int_equal(run_in_shares(&query).sum, wanted.sum);
    assert_int_equal(budget.used, 0);
    return got.count > 0;
}

static void check_store(uint64_t seed, const char *options, bool deltas)
{
    static World world;
    memset(&world, 0, sizeof world);
    world.random.state = seed;
    world_init(&world, options, deltas);
    size_t answered = 0;
    for (int i = 0; i < 500; i++)
        answered += check_random_join(&world);
    assert_in_range(answered, 150, 500);
    assert_int_equal(world.kinds, (2U << JOIN_CHECK) - 1);
    assert_int_equal(world.methods, (2U << JOIN_TEST) - 1);
    join_table_free(&world.table);
    kg_snapshot_release(world.snapshot);
}

static void joins_match_brute_force(void **state)
{
    (void)state;
    check_store(1, NULL, false);
}

static void joins_match_it_with_deltas_pending(void **state)
{
    (void)state;
    check_store(2, "layout=column", true);
}

static void joins_match_it_with_separate_ids(void **state)
{
    (void)state;
    check_store(3, "ids=separate", true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(joins_match_brute_force),
        cmocka_unit_test(joins_match_it_with_deltas_pending),
        cmocka_unit_test(joins_match_it_with_separate_ids),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
