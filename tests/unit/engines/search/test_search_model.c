/* Search against a brute-force model, under seeded updates, merges and rebuilds. The model's texts
 * are lists of words whose folded forms it is told, so it shares no code with the index. */
#include "store/base/hash.h"
#include "tests/unit/support/support.h"

#include <stdio.h>
#include <stdlib.h>

#define NODES 700
#define WORDS 400
#define MOST_EDGES 12000
#define TEXT_WORDS 4

static const struct {
    const char *rdf, *plain;
    KgRole role;
} relations[] = {
    {"<http://www.w3.org/2000/01/rdf-schema#label>", "name", KG_ROLE_NAME},
    {"<http://www.w3.org/2004/02/skos/core#altLabel>", "synonym", KG_ROLE_SYNONYM},
    {"<urn:note>", "description", KG_ROLE_OTHER},
};

/* The first words of the vocabulary: two spellings, and what both fold to. The rest are w7, w8...
 */
static const char *const odd_words[][3] = {
    {"Café", "CAFE", "cafe"}, {"Straße", "strasse", "strasse"}, {"東京都", "東京都", "東京都"},
    {"京都", "京都", "京都"}, {"Łódź", "lodz", "lodz"},         {"東京", "東京", "東京"},
    {"京", "京", "京"}};

typedef struct {
    char text[24];
} Word;

typedef struct {
    unsigned node, relation, count, words[TEXT_WORDS];
} Edge;

typedef struct {
    Random random;
    bool plain;
    KgWriter *writer;
    Edge edges[MOST_EDGES];
    size_t count;
    Word words[WORDS][3];
} Model;

static unsigned below(Model *model, unsigned limit)
{
    return (unsigned)random_below(&model->random, limit);
}

static unsigned some_word(Model *model)
{
    return below(model, 1 + below(model, WORDS));
}

static Edge some_edge(Model *model)
{
    Edge edge = {below(model, NODES), below(model, 3), 1 + below(model, TEXT_WORDS), {0}};
    for (unsigned i = 0; i < edge.count; i++)
        edge.words[i] = some_word(model);
    return edge;
}

static void labels_of(const Model *model, const Edge *edge, char labels[3][160])
{
    const char *quote = model->plain ? "" : "\"";
    snprintf(labels[0], 160, model->plain ? "n%u" : "<urn:n%u>", edge->node);
    snprintf(labels[1], 160, "%s",
             model->plain ? relations[edge->relation].plain : relations[edge->relation].rdf);
    char *at = labels[2] + sprintf(labels[2], "%s", quote);
    for (unsigned i = 0; i < edge->count; i++)
        at += sprintf(at, "%s%s",
                      i == 0   ? ""
                      : i == 2 ? "_"
                               : ", ",
                      model->words[edge->words[i]][i % 2].text);
    sprintf(at, "%s", quote);
}

static size_t index_of(const Model *model, const Edge *edge)
{
    size_t i = 0;
    while (i < model->count && memcmp(&model->edges[i], edge, sizeof *edge) != 0)
        i++;
    return i;
}

static void change_edges(Model *model, unsigned count, KgAction action)
{
    KgChange *change;
    assert_ok(kg_change_begin(model->writer, NULL, &change, NULL));
    for (unsigned i = 0; i < count && model->count && model->count < MOST_EDGES; i++) {
        Edge edge = action == KG_ADD ? some_edge(model) : model->edges[below(model, model->count)];
        size_t at = index_of(model, &edge);
        char labels[3][160];
        labels_of(model, &edge, labels);
        KgSpan spans[3] = {span_of(labels[0]), span_of(labels[1]), span_of(labels[2])};
        assert_ok(kg_change_labels(change, action, spans, NULL));
        if (action == KG_REMOVE)
            model->edges[at] = model->edges[--model->count];
        else if (at == model->count)
            model->edges[model->count++] = edge;
    }
    assert_ok(kg_change_commit(change, 0, NULL, NULL));
}

typedef struct {
    unsigned count, words[2];
    bool prefix[2];
} Query;

/* The edge's KgMatch, or -1. */
static int match_of(const Model *model, const Edge *edge, const Query *query)
{
    bool exact = edge->count == query->count;
    for (unsigned q = 0; q < query->count; q++) {
        const char *wanted = model->words[query->words[q]][2].text;
        bool found = false;
        for (unsigned i = 0; i < edge->count; i++) {
            const char *word = model->words[edge->words[i]][2].text;
            found |= wanted[0] & 0x80   ? strstr(word, wanted) != NULL
                     : query->prefix[q] ? strncmp(word, wanted, strlen(wanted)) == 0
                                        : strcmp(word, wanted) == 0;
        }
        if (!found)
            return -1;
        exact &= edge->words[q] == query->words[q];
    }
    KgRole role = relations[edge->relation].role;
    return role == KG_ROLE_OTHER           ? KG_MATCH_OTHER
           : role == KG_ROLE_NAME && exact ? KG_MATCH_EXACT
                                           : KG_MATCH_NAME;
}

static void check_hit(const Model *model, KgSnapshot *snapshot, const KgHit *hit,
                      const Query *query, int best[NODES])
{
    KgText label = {0}, relation = {0}, text = {0};
    assert_ok(kg_label(snapshot, KG_NODES, hit->node, &label));
    assert_ok(kg_label(snapshot, KG_RELATIONS, hit->relation, &relation));
    assert_ok(kg_label(snapshot, KG_NODES, hit->text, &text));
    unsigned node = (unsigned)strtoul(strpbrk(label.data, "0123456789"), NULL, 10), degree = 0;
    bool shown = false;
    for (const Edge *edge = model->edges; edge < model->edges + model->count; edge++) {
        char labels[3][160];
        degree += edge->node == node;
        if (edge->node != node || match_of(model, edge, query) != best[node])
            continue;
        labels_of(model, edge, labels);
        shown |= !strcmp(labels[1], relation.data) && !strcmp(labels[2], text.data);
    }
    assert_int_equal(hit->match, best[node]);
    assert_int_equal(hit->degree, degree);
    assert_true(shown);
    best[node] = -1;
    kg_text_free(&label);
    kg_text_free(&relation);
    kg_text_free(&text);
}

static size_t check_query(Model *model, KgSnapshot *snapshot)
{
    Query query = {below(model, 2) ? 2 : 1,
                   {some_word(model), some_word(model)},
                   {below(model, 4) == 0, below(model, 4) == 0}};
    char words[80], *at = words;
    int best[NODES];
    for (unsigned q = 0; q < query.count; q++)
        at += sprintf(at, "%s%s ", model->words[query.words[q]][below(model, 3)].text,
                      query.prefix[q] ? "*" : "");
    memset(best, -1, sizeof best);
    for (const Edge *edge = model->edges; edge < model->edges + model->count; edge++) {
        int match = match_of(model, edge, &query);
        if (match >= 0 && (best[edge->node] < 0 || match < best[edge->node]))
            best[edge->node] = match;
    }
    KgHits *hits;
    KgError error;
    assert_done(kg_search(snapshot, NULL, NULL, span_of(words), NULL, NULL, &hits, &error), error);
    size_t count = kg_hits_count(hits);
    for (size_t i = 0; i < count; i++) {
        const KgHit *hit = kg_hit(hits, i), *next = kg_hit(hits, i + 1);
        assert_true(!next || hit->match < next->match ||
                    (hit->match == next->match && hit->degree >= next->degree));
        if (hit->relation == KG_ANY) /* a plain label's own node */
            assert_true(model->plain && hit->text == hit->node && hit->degree > 0);
        else
            check_hit(model, snapshot, hit, &query, best);
    }
    for (unsigned node = 0; node < NODES; node++)
        if (best[node] >= 0)
            fail_msg("\"%s\" misses node %u", words, node);
    kg_hits_free(hits);
    return count;
}

static void load_model(Model *model, const char *options)
{
    KgText text = {0};
    for (unsigned word = 0; word < WORDS; word++)
        for (unsigned form = 0; form < 3; form++)
            if (word < COUNT_OF(odd_words))
                sprintf(model->words[word][form].text, "%s", odd_words[word][form]);
            else
                sprintf(model->words[word][form].text, "%c%u", form ? 'w' : 'W', word);
    while (model->count < 1500) {
        Edge edge = some_edge(model);
        char labels[3][160];
        if (index_of(model, &edge) == model->count)
            model->edges[model->count++] = edge;
        labels_of(model, &edge, labels);
        assert_ok(text_printf(&text, "%s\t%s\t%s%s\n", labels[0], labels[1], labels[2],
                              model->plain ? "" : " ."));
    }
    const char *store = store_load(model->plain ? "m.tsv" : "m.nt", text.data, options);
    assert_ok(kg_writer_open(store, NULL, &model->writer, NULL));
    kg_text_free(&text);
}

static void run_sequence(uint64_t seed, bool plain, const char *options)
{
    Model *model = calloc(1, sizeof *model);
    size_t hits = 0;
    assert_non_null(model);
    model->random.state = seed;
    model->plain = plain;
    load_model(model, options);
    for (unsigned step = 0; step < 20; step++) {
        KgSnapshot *snapshot = kg_writer_snapshot(model->writer);
        for (unsigned i = 0; i < 12; i++)
            hits += check_query(model, snapshot);
        kg_snapshot_release(snapshot);
        if (step % 10 == 8) {
            assert_ok(kg_rebuild(model->writer, NULL, NULL, NULL));
        } else if (step % 5 == 4) {
            assert_ok(kg_merge(model->writer, NULL, NULL));
        } else { /* one draw to a statement, since compilers order arguments differently */
            KgAction action = below(model, 3) ? KG_ADD : KG_REMOVE;
            change_edges(model, below(model, 2) ? 800 : 20, action);
        }
    }
    assert_true(hits > 2000);
    kg_writer_close(model->writer);
    free(model);
}

static void literals_agree_with_the_model(void **state)
{
    (void)state;
    run_sequence(1, false, NULL);
    run_sequence(2, false, "ids=separate");
}

static void plain_labels_agree_with_the_model(void **state)
{
    (void)state;
    run_sequence(3, true, "columns=s,r,d");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(literals_agree_with_the_model),
        cmocka_unit_test(plain_labels_agree_with_the_model),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
