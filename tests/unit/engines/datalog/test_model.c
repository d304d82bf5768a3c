/* Seeded random programs on random graphs, against an evaluator that tries every value for every
 * variable until nothing changes. */
#include "tests/unit/engines/datalog/inferring.h"

#include "store/base/hash.h"

#include <stdio.h>
#include <stdlib.h>

/* A graph has only the terms below STORED at first, and in RDF the last of those is a literal. */
enum { TERMS = 7, STORED = 5, LITERAL = STORED - 1, RELATIONS = 3 };
enum { VARIABLES = 3, ANYTHING = TERMS + VARIABLES };

/* A helper's number is its arity. */
enum { MOST_ARITY = 4, EDGE = MOST_ARITY + 1, UNEQUAL };
enum { MOST_RULES = 7, MOST_BODY = 4, CELLS = TERMS * TERMS * TERMS * TERMS };

typedef struct {
    int predicate;
    bool negated;
    int arguments[MOST_ARITY]; /* a term, TERMS plus a variable, or ANYTHING */
} Atom;

typedef struct {
    Atom head, body[MOST_BODY];
    int length, stratum;
} Rule;

typedef struct {
    Random random;
    bool plain, undirected;
    Rule rules[MOST_RULES + MOST_ARITY + 1];
    int rule_count;
    bool holds[EDGE + 1][CELLS];
} Model;

static int pick(Model *model, int limit)
{
    return (int)random_below(&model->random, (uint64_t)limit);
}

static int arity_of(int predicate)
{
    return predicate == EDGE ? 3 : predicate == UNEQUAL ? 2 : predicate;
}

static int cell_of(int source, int relation, int destination)
{
    return (source * TERMS + relation) * TERMS + destination;
}

static bool is_literal(const Model *model, int term)
{
    return !model->plain && term == LITERAL;
}

static bool is_valid(const Model *model, int cell)
{
    return !is_literal(model, cell / TERMS / TERMS) && !is_literal(model, cell / TERMS % TERMS);
}

static void set_fact(Model *model, int predicate, int cell, bool holds)
{
    int source = cell / TERMS / TERMS;
    int destination = cell % TERMS;
    model->holds[predicate][cell] = holds;
    if (predicate == EDGE && model->undirected && !is_literal(model, source) &&
        !is_literal(model, destination))
        model->holds[EDGE][cell_of(destination, cell / TERMS % TERMS, source)] = holds;
}

/* ---- Making programs ---- */

/* Its variables are among the bits of `*variables`; unless it `binds`, and then adds to them. */
static Atom make_atom(Model *model, int predicate, bool binds, unsigned *variables)
{
    Atom atom = {.predicate = predicate};
    for (int i = 0; i < arity_of(predicate); i++) {
        int variable = pick(model, VARIABLES);
        bool relation = predicate == EDGE && i == 1;
        if (pick(model, 6) < (relation ? 5 : 1) || !(binds || *variables >> variable & 1)) {
            atom.arguments[i] = pick(model, relation && pick(model, 3) ? RELATIONS : TERMS);
        } else {
            atom.arguments[i] = TERMS + variable;
            *variables |= 1U << variable;
        }
    }
    return atom;
}

static int pick_predicate(Model *model)
{
    return pick(model, 5) < 3 ? EDGE : pick(model, MOST_ARITY + 1);
}

static Rule make_rule(Model *model)
{
    Rule rule = {0};
    unsigned variables = 0;
    for (int positive = pick(model, 12) ? 1 + pick(model, 5) / 2 : 0; rule.length < positive;)
        rule.body[rule.length++] = make_atom(model, pick_predicate(model), true, &variables);
    int extra = pick(model, 8);
    if (extra < 3) {
        Atom atom = make_atom(model, extra ? pick_predicate(model) : UNEQUAL, false, &variables);
        atom.negated = extra > 0;
        if (extra == 2)
            atom.arguments[pick(model, MOST_ARITY)] = ANYTHING;
        int place = pick(model, rule.length + 1);
        rule.body[rule.length++] = rule.body[place];
        rule.body[place] = atom;
    }
    rule.head = make_atom(model, pick_predicate(model), false, &variables);
    return rule;
}

static void make_program(Model *model)
{
    unsigned none = 0;
    model->rule_count = 0;
    for (int count = 1 + pick(model, MOST_RULES); model->rule_count < count;)
        model->rules[model->rule_count++] = make_rule(model);
    /* Each helper gets a definition, though that of no arguments need not hold. */
    for (int helper = 0; helper <= MOST_ARITY; helper++) {
        Rule *rule = &model->rules[model->rule_count++];
        *rule = (Rule){.head = make_atom(model, helper, false, &none), .length = helper == 0};
        rule->body[0] = make_atom(model, EDGE, false, &none);
    }
}

static const char *spell(const Model *model, int argument)
{
    static const char *const rdf[] = {"t:0", "t:1", "t:2", "t:3", "\"4\"", "t:5", "t:6"};
    static const char *const plain[] = {"t0", "t1", "t2", "t3", "t4", "t5", "t6"};
    static const char *const open[] = {"?x", "?y", "?z", "_"};
    return argument >= TERMS ? open[argument - TERMS] : (model->plain ? plain : rdf)[argument];
}

static void write_atom(const Model *model, const Atom *atom, KgText *text)
{
    static const char *const names[] = {"h0(", "h1(", "h2(", "h3(", "h4(", "edge(", ""};
    bool unequal = atom->predicate == UNEQUAL;
    assert_ok(text_printf(text, "%s%s", atom->negated ? "~" : "", names[atom->predicate]));
    for (int i = 0; i < arity_of(atom->predicate); i++) {
        const char *link = unequal ? " != " : ", ";
        assert_ok(text_printf(text, "%s%s", i ? link : "", spell(model, atom->arguments[i])));
    }
    assert_ok(text_append_string(text, unequal ? "" : ")"));
}

static KgText write_program(const Model *model)
{
    KgText text = {0};
    for (const Rule *rule = model->rules; rule < model->rules + model->rule_count; rule++) {
        write_atom(model, &rule->head, &text);
        for (int i = 0; i < rule->length; i++) {
            assert_ok(text_append_string(&text, i ? ", " : " :- "));
            write_atom(model, &rule->body[i], &text);
        }
        assert_ok(text_append_string(&text, " .\n"));
    }
    return text;
}

/* ---- The naive evaluator ---- */

static bool may_feed(const Model *model, const Atom *head, const Atom *atom)
{
    bool straight = true;
    bool turned = model->undirected;
    for (int i = 0; i < 3 && atom->predicate == EDGE; i++) {
        int wanted = atom->arguments[i];
        straight &= wanted >= TERMS || head->arguments[i] >= TERMS || wanted == head->arguments[i];
        turned &=
            wanted >= TERMS || head->arguments[2 - i] >= TERMS || wanted == head->arguments[2 - i];
    }
    return head->predicate == atom->predicate && (straight || turned);
}

/* Lifts each rule above what it negates; false if that has no end. */
static bool stratify(Model *model)
{
    Rule *end = model->rules + model->rule_count;
    for (bool lifted = true; lifted;) {
        lifted = false;
        for (Rule *rule = model->rules; rule < end; rule++) {
            for (const Atom *atom = rule->body; atom < rule->body + rule->length; atom++) {
                for (const Rule *other = model->rules; other < end; other++) {
                    int least = other->stratum + atom->negated;
                    if (rule->stratum >= least || !may_feed(model, &other->head, atom))
                        continue;
                    if (least > model->rule_count)
                        return false;
                    rule->stratum = least;
                    lifted = true;
                }
            }
        }
    }
    return true;
}

/* `values` has those of the variables, then that of ANYTHING. */
static int ground(const Atom *atom, const int *values)
{
    int cell = 0;
    for (int i = 0; i < arity_of(atom->predicate); i++) {
        int argument = atom->arguments[i];
        cell = cell * TERMS + (argument < TERMS ? argument : values[argument - TERMS]);
    }
    return cell;
}

static bool is_true(const Model *model, const Atom *atom, int *values)
{
    if (atom->predicate == UNEQUAL)
        return ground(atom, values) / TERMS != ground(atom, values) % TERMS;
    for (values[VARIABLES] = 0; values[VARIABLES] < TERMS; values[VARIABLES]++)
        if (model->holds[atom->predicate][ground(atom, values)])
            return !atom->negated;
    return atom->negated;
}

static bool apply(Model *model, const Rule *rule)
{
    bool grew = false;
    for (int all = 0; all < TERMS * TERMS * TERMS; all++) {
        int values[VARIABLES + 1] = {all % TERMS, all / TERMS % TERMS, all / TERMS / TERMS};
        int cell = ground(&rule->head, values);
        bool fires = !model->holds[rule->head.predicate][cell];
        for (int i = 0; fires && i < rule->length; i++)
            fires = is_true(model, &rule->body[i], values);
        if (fires)
            set_fact(model, rule->head.predicate, cell, true);
        grew |= fires;
    }
    return grew;
}

static void evaluate(Model *model)
{
    memset(model->holds, 0, EDGE * sizeof model->holds[0]);
    for (int stratum = 0; stratum <= model->rule_count;) {
        bool grew = false;
        for (const Rule *rule = model->rules; rule < model->rules + model->rule_count; rule++)
            grew |= rule->stratum == stratum && apply(model, rule);
        stratum += !grew;
    }
}

/* ---- Comparing ---- */

static const char *line_of(const Model *model, int cell, const char *end, char line[32])
{
    snprintf(line, 32, "\n%s\t%s\t%s%s", spell(model, cell / TERMS / TERMS),
             spell(model, cell / TERMS % TERMS), spell(model, cell % TERMS), end);
    return line;
}

/* Sets or clears random edges in the model, and returns them as a file. */
static KgText scatter_edges(Model *model, int count, bool holds)
{
    KgText text = {0};
    char line[32];
    assert_ok(text_append_string(&text, model->plain ? "" : "@prefix t: <urn:t:> ."));
    for (int i = 0; i < count; i++) {
        int source = pick(model, LITERAL);
        int relation = pick(model, RELATIONS);
        int cell = cell_of(source, relation, pick(model, STORED));
        set_fact(model, EDGE, cell, holds);
        assert_ok(text_append_string(&text, line_of(model, cell, model->plain ? "" : " .", line)));
    }
    return text;
}

static const char *make_store(Model *model, const char *options, int deltas)
{
    const char *name = model->plain ? "graph.tsv" : "graph.ttl";
    KgText text = scatter_edges(model, 2 + pick(model, 14), true);
    const char *store = store_load(name, text.data, options);
    for (int i = 0; i < deltas; i++) {
        kg_text_free(&text);
        text = scatter_edges(model, 5, i == 0);
        store_update(store, i == 0 ? KG_ADD : KG_REMOVE, name, text.data);
    }
    kg_text_free(&text);
    return store;
}

/* Also drops from the model what the store had to leave out. */
static void compare(Model *model, const char *store, const Inference *result, const char *rules)
{
    KgText printed = printed_edges(store);
    unsigned left_out = 0;
    size_t lines = 0;
    char line[32];
    for (int cell = 0; cell < TERMS * TERMS * TERMS; cell++) {
        left_out += model->holds[EDGE][cell] && !is_valid(model, cell);
        bool holds = model->holds[EDGE][cell] &= is_valid(model, cell);
        if (holds != (strstr(printed.data, line_of(model, cell, "\n", line)) != NULL))
            fail_msg("the store %s%sin:%safter:\n%s", holds ? "lacks" : "has", line, printed.data,
                     rules);
        lines += holds;
    }
    for (size_t i = 1; i < printed.length; i++)
        lines -= printed.data[i] == '\n';
    assert_int_equal(lines, 0);
    snprintf(line, sizeof line, "left out %u derived", left_out);
    if (left_out)
        assert_contains(result->notice.message, line);
    else
        assert_string_equal(result->notice.message, "");
    kg_text_free(&printed);
}

/* Each store takes several programs, so the later ones meet what the earlier ones added. */
static void check_programs(bool plain, const char *options)
{
    const char *wanted = getenv("KGFS_SEEDS");
    uint64_t seeds = wanted ? strtoull(wanted, NULL, 10) : 12;
    unsigned fruitful = 0;
    unsigned refused = 0;
    for (uint64_t seed = 0; seed < seeds; seed++) {
        Model model = {{hash_bytes(options, strlen(options), 2 * seed + plain)},
                       .plain = plain,
                       .undirected = strstr(options, "undirected") != NULL};
        const char *store = make_store(&model, options, (int)(seed % 3));
        for (int turn = 0; turn < 5; turn++) {
            make_program(&model);
            KgText rules = write_program(&model);
            Inference result = infer(store, rules.data);
            if (stratify(&model)) {
                assert_done(result.status, result.error);
                evaluate(&model);
            } else {
                assert_contains(result.error.message, "unstratifiable");
            }
            compare(&model, store, &result, rules.data);
            fruitful += result.added > 0;
            refused += result.status != KG_OK;
            kg_text_free(&rules);
        }
        remove_tree(store);
    }
    assert_true(fruitful >= seeds && refused > 0);
}

static void test_rdf(void **state)
{
    (void)state;
    check_programs(false, "ids=global");
}

static void test_rdf_with_separate_ids(void **state)
{
    (void)state;
    check_programs(false, "ids=separate");
}

static void test_plain(void **state)
{
    (void)state;
    check_programs(true, "columns=s,r,d ids=global");
    check_programs(true, "columns=s,r,d ids=separate");
}

static void test_undirected(void **state)
{
    (void)state;
    check_programs(false, "undirected");
    check_programs(true, "columns=s,r,d undirected");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_rdf),
        cmocka_unit_test(test_rdf_with_separate_ids),
        cmocka_unit_test(test_plain),
        cmocka_unit_test(test_undirected),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
