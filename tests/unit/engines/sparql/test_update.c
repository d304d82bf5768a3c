/* Updates: each is one change, in which every operation sees those before it. */
#include "tests/unit/engines/sparql/ask.h"

typedef struct {
    KgWriter *writer;
    const char *text;
    bool commit;
    KgOutcome outcome;
    KgError error;
} Job;

static KgStatus run_job(void *context)
{
    Job *job = context;
    KgChange *change;
    TRY(kg_change_begin(job->writer, NULL, &change, &job->error));
    KgStatus status = kg_change_sparql(change, span_of(job->text), "u", NULL, &job->error);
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

static void a_bad_update_says_why(void **state)
{
    (void)state;
    static AskCase cases[] = {
        {"INSERT DATA { :a :b :c } ;\nLOAD <http://example.org/g>", "u:2:1: LOAD is not supported"},
        {"INSERT DATA { GRAPH :g { :a :b :c } }", "u:1:15: GRAPH is not supported"},
        {"WITH :g DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }", "u:1:1: WITH is not supported"},
        {"INSERT DATA { ?s :b :c }", "u:1:15: a DATA block cannot hold variables"},
        {"DELETE DATA { _:a :b :c }", "u:1:15: a blank node cannot be deleted by name"},
        {"INSERT DATA { 'a' :b :c }", "u:1:15: a literal cannot be a subject"},
        {"SELECT * {}", "u:1:1: expected INSERT or DELETE"},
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
        cmocka_unit_test(a_bad_update_says_why),
        cmocka_unit_test(failed_allocations_are_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
