/* library STORE [MEASURE...]: times the primitives through kgfs.h, and prints name, figure, unit.
 *
 * The measures are open, s, d, sr, id, label, and the six orderings; by default all of them.
 * A lookup opens a cursor, reads every row and closes it. Its keys are drawn evenly from the
 * distinct keys of the graph. Each call is timed alone, the cost of reading the clock included, and
 * the median is printed. The timed keys are fresh, but others have gone first, so that the pages
 * are mapped and their checksums verified. A scan is on one thread, and the best of three. */
#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/base/text.h"
#include "tests/bench/timing.h"

#include <stdio.h>

#define KEYS 100000
#define ROUNDS 3 /* of keys: all but the last warm the store */
#define ROUND_SECONDS 1.0
#define BATCH 1024
#define SCANS 3
#define OPENS 21

typedef struct {
    const char *path;
    KgSnapshot *snapshot;
    KgEdge keys[ROUNDS * KEYS];
    KgText labels;                    /* of the keys' nodes, when they are wanted */
    size_t starts[ROUNDS * KEYS + 1]; /* in `labels` */
    KgText text;
    double times[KEYS];
} Bench;

typedef struct {
    const char *name;
    KgOrder order;
    unsigned fields; /* of `order` that a key fixes; 0 for a key that is any term's ID */
    KgStatus (*call)(Bench *bench, KgOrder order, size_t key);
} Lookup;

static KgStatus read_all(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, uint64_t *rows)
{
    KgEdge batch[BATCH];
    KgEdges *edges;
    TRY(kg_edges_open(snapshot, pattern, order, &edges));
    KgStatus status = KG_OK;
    *rows = 0;
    for (size_t count = BATCH; status == KG_OK && count == BATCH; *rows += count)
        status = kg_edges_next(edges, batch, BATCH, &count);
    kg_edges_close(edges);
    return status;
}

static KgStatus match(Bench *bench, KgOrder order, size_t key)
{
    uint64_t rows;
    TRY(read_all(bench->snapshot, bench->keys[key], order, &rows));
    return rows ? KG_OK : KG_NOT_FOUND;
}

static KgStatus find_id(Bench *bench, KgOrder order, size_t key)
{
    (void)order;
    KgId id;
    KgSpan label = span_cut(text_span(&bench->labels), bench->starts[key], bench->starts[key + 1]);
    TRY(kg_id(bench->snapshot, KG_NODES, label, &id));
    return id == bench->keys[key].source ? KG_OK : KG_NOT_FOUND;
}

static KgStatus find_label(Bench *bench, KgOrder order, size_t key)
{
    (void)order;
    bench->text.length = 0;
    return kg_label(bench->snapshot, KG_NODES, bench->keys[key].source, &bench->text);
}

static KgStatus draw_terms(Bench *bench, Random *random)
{
    bench->labels.length = 0;
    for (size_t key = 0; key < COUNT_OF(bench->keys);) {
        KgId id = random_below(random, kg_info(bench->snapshot)->id_limit[KG_NODES]);
        KgStatus status = kg_label(bench->snapshot, KG_NODES, id, &bench->labels);
        if (status == KG_NOT_FOUND)
            continue;
        TRY(status);
        bench->keys[key++].source = id;
        bench->starts[key] = bench->labels.length;
    }
    return KG_OK;
}

static KgPattern pattern_of(const Lookup *lookup, const KgGroup *group)
{
    KgPattern pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    for (unsigned place = 0; place < lookup->fields; place++)
        pattern.at[kg_order_field(lookup->order, place)] = group->key[place];
    return pattern;
}

/* Keeps an even sample of the groups in one pass, and then shuffles it. */
static KgStatus draw_groups(Bench *bench, const Lookup *lookup, Random *random)
{
    const size_t wanted = COUNT_OF(bench->keys);
    KgGroup batch[BATCH];
    KgGroups *groups;
    TRY(kg_groups_open(bench->snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), lookup->order,
                       lookup->fields, &groups));
    KgStatus status = KG_OK;
    uint64_t seen = 0;
    for (size_t count = BATCH; status == KG_OK && count == BATCH;) {
        status = kg_groups_next(groups, batch, BATCH, &count);
        for (size_t i = 0; status == KG_OK && i < count; i++, seen++) {
            uint64_t slot = seen < wanted ? seen : random_below(random, seen + 1);
            if (slot < wanted)
                bench->keys[slot] = pattern_of(lookup, &batch[i]);
        }
    }
    kg_groups_close(groups);
    for (size_t i = 0; seen && i < wanted; i++) {
        KgEdge key = bench->keys[i < seen ? i : i % seen];
        size_t other = random_below(random, i + 1);
        bench->keys[i] = i == other ? key : bench->keys[other];
        bench->keys[other] = key;
    }
    return status;
}

static KgStatus time_lookups(Bench *bench, const Lookup *lookup)
{
    Random random = {1};
    TRY(lookup->fields ? draw_groups(bench, lookup, &random) : draw_terms(bench, &random));
    size_t done = 0;
    for (size_t round = 0; round < ROUNDS; round++) {
        double before = timing_seconds(), end = before + ROUND_SECONDS;
        for (done = 0; done < KEYS && before < end; done++) {
            TRY(lookup->call(bench, lookup->order, round * KEYS + done));
            double after = timing_seconds();
            bench->times[done] = after - before;
            before = after;
        }
    }
    printf("%s\t%.3f\tµs\n", lookup->name, timing_median(bench->times, done) * 1e6);
    return KG_OK;
}

static KgStatus time_scan(Bench *bench, KgOrder order)
{
    double best = 0;
    for (int i = 0; i < SCANS; i++) {
        uint64_t rows;
        double start = timing_seconds();
        TRY(read_all(bench->snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), order, &rows));
        double rate = (double)rows / (timing_seconds() - start);
        if (rows != kg_info(bench->snapshot)->edges)
            return KG_CORRUPT;
        best = GREATER(best, rate);
    }
    printf("%s\t%.1f\tM edges/s\n", kg_order_name(order), best / 1e6);
    return KG_OK;
}

static KgStatus time_open(Bench *bench)
{
    for (int i = 0; i < OPENS; i++) {
        KgSnapshot *snapshot;
        double start = timing_seconds();
        TRY(kg_snapshot_open(bench->path, &snapshot, NULL));
        bench->times[i] = timing_seconds() - start;
        kg_snapshot_release(snapshot);
    }
    printf("open\t%.3f\tms\n", timing_median(bench->times, OPENS) * 1e3);
    return KG_OK;
}

static bool is_wanted(const char *name, char **wanted)
{
    for (char **word = wanted; *word; word++)
        if (strcmp(*word, name) == 0)
            return true;
    return !*wanted;
}

static KgStatus measure(Bench *bench, char **wanted)
{
    static const Lookup lookups[] = {
        {"s", KG_SRD, 1, match},    {"d", KG_DRS, 1, match},          {"sr", KG_SRD, 2, match},
        {"id", KG_SRD, 0, find_id}, {"label", KG_SRD, 0, find_label},
    };
    if (kg_info(bench->snapshot)->edges == 0)
        return KG_NOT_FOUND;
    if (is_wanted("open", wanted))
        TRY(time_open(bench));
    for (size_t i = 0; i < COUNT_OF(lookups); i++)
        if (is_wanted(lookups[i].name, wanted))
            TRY(time_lookups(bench, &lookups[i]));
    for (KgOrder order = KG_SRD; order < KG_ORDERS; order++)
        if (is_wanted(kg_order_name(order), wanted))
            TRY(time_scan(bench, order));
    return KG_OK;
}

int main(int count, char **words)
{
    static Bench bench;
    if (count < 2) {
        fputs("usage: library STORE [open|s|d|sr|id|label|ORDERING]...\n", stderr);
        return 2;
    }
    KgError error;
    bench.path = words[1];
    KgStatus status = kg_snapshot_open(bench.path, &bench.snapshot, &error);
    if (status == KG_OK)
        status = kg_snapshot_explain(bench.snapshot, measure(&bench, words + 2), &error);
    if (status != KG_OK)
        fprintf(stderr, "library: %s\n", error.message);
    kg_snapshot_release(bench.snapshot);
    kg_text_free(&bench.labels);
    kg_text_free(&bench.text);
    return status != KG_OK;
}
