/* Updates: each is one change, in which every operation sees those before it. */
#include "tests/unit/engines/sparql/ask.h"

#include "store/base/text.h"

typedef struct {
    KgWriter *writer;
    const char *text;
    bool commit;
    KgQueryOptions options;
    KgOutcome outcome;
    KgError error;
} Job;

static KgStatus run_job(void *context)
{
    Job *job = context;
    KgChange *change;
    TRY(kg_change_begin(job->writer, NULL, &change, &job->error));
    KgStatus status =
        kg_change_sparql_with(change, span_of(job->text), "u", &job->options, NULL, &job->error);
    if (status == KG_OK && job->commit)
        return kg_change_commit(change, 0, &job->outcome, &job->error);
    kg_change_abandon(change);
    return status;
}

static Job job_of(const char *store, const char *text, bool commit)
{
    Job job = {.text = text, .commit = commit};
    assert_done(kg_writer_open(store, NULL, &job.writer, &job.error), job.error);
    return job;
}

static void check(const char *store, const char *update, uint64_t added, uint64_t removed,
                  const char *query, const char *answer)
{
    Job job = job_of(store, update, true);
    assert_done(run_job(&job), job.error);
    assert_int_equal(job.outcome.added, added);
    assert_int_equal(job.outcome.removed, removed);
    KgSnapshot *snapshot = kg_writer_snapshot(job.writer);
    ask_each(snapshot, &(AskCase){query, answer}, 1);
    kg_snapshot_release(snapshot);
    kg_writer_close(job.writer);
}

static void removals_precede_additions(void **state)
{
    (void)state;
    check(people_load(NULL),
          "DELETE { ?a :knows ?b } INSERT { ?b :knows ?a } WHERE { ?a :knows ?b }", 2, 2,
          "SELECT * { ?a :knows ?b } ORDER BY ?a ?b",
          ":ada\t:eli\n:bob\t:ada\n:eli\t:ada\n:eli\t:bob\n");
}

static void later_operations_see_earlier_ones(void **state)
{
    (void)state;
    check(people_load("ids=separate"),
          "INSERT DATA { :eli :knows :new . :new :ada :rome } ;"
          "DELETE WHERE { :eli :knows :ada } ;"
          "INSERT { :bob :reaches ?n } WHERE { SELECT (COUNT(*) AS ?n) { :bob :knows+ ?x } } ;"
          "INSERT { :bob :sees ?n } WHERE { SELECT (COUNT(*) AS ?n) { ?s :knows ?o } } ;"
          "DELETE WHERE { ?s :ada ?o }",
          3, 1, "SELECT * { :bob :reaches ?r ; :sees ?s }", "2\t4\n");
    check(people_load(NULL), "CLEAR DEFAULT ; INSERT DATA { :bob :age 9 }", 0, 11,
          "CONSTRUCT WHERE { ?s ?p ?o }", ":bob\t:age\t9\n");
}

static void blank_nodes_are_new_for_each_solution_and_each_update(void **state)
{
    (void)state;
    const char *store = people_load(NULL);
    const char *update = "INSERT { ?s :pet _:p . _:p :age 1 } WHERE { ?s :knows :eli }";
    const char *query = "SELECT (COUNT(DISTINCT ?p) AS ?n) { ?s :pet ?p . ?p :age 1 }";
    check(store, update, 4, 0, query, "2\n");
    check(store, update, 4, 0, query, "4\n");
    check(store,
          "INSERT { :a :b ?b } WHERE { BIND (BNODE() AS ?b) } ;"
          "INSERT { :a :b ?b } WHERE { BIND (BNODE() AS ?b) }",
          2, 0, "SELECT (COUNT(*) AS ?n) { :a :b ?b }", "2\n");
    check(store, "INSERT { :eli :home ?h } WHERE { :ada :home ?h }", 1, 0,
          "SELECT ?c { :eli :home/:city ?c }", ":rome\n");
}

static void plain_and_undirected_stores_take_updates(void **state)
{
    (void)state;
    check(store_load("g.tsv", "a\tb\n", "undirected"),
          "INSERT DATA { <b> <edge> 'c d' } ; DELETE DATA { <b> <edge> <a> } ;"
          "INSERT { ?x <size> ?n } WHERE { 'c d' <edge> ?x BIND (2 + 3 AS ?n) }",
          4, 2, "SELECT * { <b> ?r ?d } ORDER BY ?d", "size\t5\nedge\tc d\n");
}

#define QUADS                                                                                      \
    "SELECT ?g ?d { { GRAPH ?g { ?s ?r ?d } } UNION { GRAPH kgfs:default { ?s ?r ?d } } } ORDER "  \
    "BY ?g ?d"

/* Applies `update` to three graphs, of which each has the destination 0 and one more. */
static void check_graphs(const char *update, KgQueryOptions options, const char *quads)
{
    const char *store = store_load("g.trig",
                                   "@prefix : <http://example.org/> . :s :r 0, 1 . "
                                   ":g { :s :r 0, 2 } :h { :s :r 0, 3 }",
                                   NULL);
    Job job = job_of(store, update, true);
    job.options = options;
    if (quads[0] == '!') {
        assert_int_equal(run_job(&job), KG_BAD_INPUT);
        assert_contains(job.error.message, quads + 1);
    } else {
        assert_done(run_job(&job), job.error);
        KgSnapshot *snapshot = kg_writer_snapshot(job.writer);
        ask_each(snapshot, &(AskCase){QUADS, quads}, 1);
        kg_snapshot_release(snapshot);
    }
    kg_writer_close(job.writer);
}

static void a_removal_without_a_graph_is_from_all_unless_strict(void **state)
{
    (void)state;
    check_graphs("DELETE DATA { :s :r 0 }", (KgQueryOptions){0}, "\t1\n:g\t2\n:h\t3\n");
    check_graphs("DELETE WHERE { ?s ?r ?d }", (KgQueryOptions){0}, "");
    const char *named = ":g\t0\n:g\t2\n:h\t0\n:h\t3\n";
    check_graphs("DELETE WHERE { ?s ?r ?d }", (KgQueryOptions){.strict = true}, named);
    check_graphs("CLEAR DEFAULT", (KgQueryOptions){0}, "");
    check_graphs("CLEAR DEFAULT", (KgQueryOptions){.strict = true}, named);
    check_graphs("DROP GRAPH kgfs:default", (KgQueryOptions){0}, named);
}

static void a_request_can_choose_the_graphs(void **state)
{
    (void)state;
    const KgSpan *g = &SPAN("<http://example.org/g>");
    KgQueryOptions using = {.default_graphs = g, .default_graph_count = 1};
    check_graphs("DELETE WHERE { ?s ?r ?d }", using, "\t1\n:h\t3\n");
    check_graphs("WITH :h DELETE { ?s ?r ?d } WHERE { ?s ?r ?d }", using,
                 "!u:1:1: the request has named");
    check_graphs("INSERT {} USING :h WHERE {}", using, "!u:1:11: the request has named");

    KgQueryOptions confined = {.graph = *g};
    check_graphs("DELETE { ?s ?r ?d } INSERT { ?s ?r ?e } WHERE { ?s ?r ?d BIND (?d + 5 AS ?e) }",
                 confined, "\t0\n\t1\n:g\t5\n:g\t7\n:h\t0\n:h\t3\n");
    check_graphs("CLEAR DEFAULT ; INSERT DATA { :s :r 9 }", confined,
                 "\t0\n\t1\n:g\t9\n:h\t0\n:h\t3\n");
    check_graphs("DROP ALL", confined, "!u:1:6: ALL reaches past the one graph");
    check_graphs("DELETE WHERE { GRAPH ?g { ?s ?r ?d } }", confined, "!u:1:16: GRAPH reaches past");
}

/* Enough that the layers of the draft are merged several times. */
static void a_long_chain_of_operations_builds_on_new_terms(void **state)
{
    (void)state;
    KgText update = {0};
    assert_int_equal(text_append_string(&update, "INSERT DATA { :n :last 100 }"), KG_OK);
    for (int i = 0; i < 30; i++)
        assert_int_equal(text_append_string(
                             &update,
                             "; DELETE { :n :last ?n } INSERT { :n :last ?m ; :had ?n ; :made ?b } "
                             "WHERE { :n :last ?n BIND (?n + 1 AS ?m) BIND (BNODE() AS ?b) }"),
                         KG_OK);
    check(people_load(NULL), update.data, 61, 0,
          "SELECT ?last (SUM(?n) AS ?sum) { :n :last ?last ; :had ?n } GROUP BY ?last",
          "130\t3435\n");
    kg_text_free(&update);
}

static void a_bad_update_says_why(void **state)
{
    (void)state;
    static AskCase cases[] = {
        {"INSERT DATA { :a :b :c } ;\nLOAD <http://example.org/g>", "u:2:1: LOAD is not supported"},
        {"INSERT DATA { GRAPH :g { :a :b :c } } ;\nCREATE GRAPH :g",
         "u:2:1: the graph <http://example.org/g> exists already; write CREATE SILENT"},
        {"COPY :none TO DEFAULT", "u:1:1: the graph <http://example.org/none> has no edges"},
        {"INSERT DATA { ?s :b :c }", "u:1:15: a DATA block cannot hold variables"},
        {"DELETE DATA { _:a :b :c }", "u:1:15: a blank node cannot be deleted by name"},
        {"INSERT DATA { 'a' :b :c }", "u:1:15: a literal cannot be a subject"},
        {"SELECT * {}", "u:1:1: expected INSERT, DELETE or another operation"},
    };
    Job job = job_of(people_load(NULL), NULL, true);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        job.text = cases[i][0];
        assert_int_not_equal(run_job(&job), KG_OK);
        assert_contains(job.error.message, cases[i][1]);
    }
    kg_writer_close(job.writer);
}

static void failed_allocations_are_errors(void **state)
{
    (void)state;
    Job job = job_of(people_load("ids=separate"),
                     "INSERT DATA { [] :knows :ada } ; DELETE DATA { :bob :age 9 } ;"
                     "INSERT DATA { GRAPH :g { :a :b 1 } } ; MOVE :g TO :h ; DROP NAMED ;"
                     "DELETE { ?s ?p ?o } INSERT { ?o ?p ?s } WHERE { ?s ?p ?o ; :knows+ :eli }",
                     false);
    with_failing_allocations(run_job, &job);
    kg_writer_close(job.writer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(removals_precede_additions),
        cmocka_unit_test(later_operations_see_earlier_ones),
        cmocka_unit_test(blank_nodes_are_new_for_each_solution_and_each_update),
        cmocka_unit_test(plain_and_undirected_stores_take_updates),
        cmocka_unit_test(a_removal_without_a_graph_is_from_all_unless_strict),
        cmocka_unit_test(a_request_can_choose_the_graphs),
        cmocka_unit_test(a_long_chain_of_operations_builds_on_new_terms),
        cmocka_unit_test(a_bad_update_says_why),
        cmocka_unit_test(failed_allocations_are_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
