/* The first half of dictionary encoding: from statements to runs. */
#include "loader/encode/encoder.h"

#include "store/base/memory.h"
#include "store/dictionary/sort_key.h"

#include <assert.h>
#include <stdlib.h>

/* Statements whose terms are hashed, and their slots fetched, before any is looked up. */
#define GROUP 32

/* What the buffers of one thread that parses come to, unless the input has very long terms. */
#define USUAL_INPUT_MEMORY (8 * MIB)

KgStatus encoder_open(Encoder *encoder, BuildContext *work, const KgSettings *settings, bool mirror)
{
    *encoder = (Encoder){.work = work,
                         .settings = settings,
                         .mirror = mirror,
                         .threads = calloc(work->threads, sizeof(EncoderThread)),
                         .known = run_file_make(&work->sort)};
    for (unsigned i = 0; encoder->threads && i < work->threads; i++)
        encoder->threads[i] =
            (EncoderThread){.dictionary = {.budget = &work->sort.budget,
                                           .limit = work->memory / 8 * 5 / work->threads},
                            .terms = run_file_make(&work->sort),
                            .edges = run_file_make(&work->sort),
                            .graph = LOCAL_NO_GRAPH};
    return encoder->threads ? KG_OK : KG_NO_MEMORY;
}

void encoder_free(Encoder *encoder)
{
    for (unsigned i = 0; encoder->threads && i < encoder->work->threads; i++) {
        EncoderThread *thread = &encoder->threads[i];
        local_dictionary_free(&thread->dictionary);
        run_file_free(&thread->terms);
        run_file_free(&thread->edges);
        free(thread->runs);
    }
    free(encoder->threads);
    run_file_free(&encoder->known);
    intern_free(&encoder->temp_ids.keys);
    free(encoder->temp_ids.uses);
    free(encoder->step_ends);
    free(encoder->clearings);
    *encoder = (Encoder){.work = encoder->work};
}

KgStatus encoder_read(Encoder *encoder, InputJob job, const char *const *paths, size_t count,
                      const InputSink *sink, KgError *error)
{
    BuildContext *work = encoder->work;
    char scratch[FILE_FOLDER_PATH_SIZE];
    size_t share = work->memory / 8, wanted = LESSER(share, work->threads * USUAL_INPUT_MEMORY);
    size_t taken = budget_take_some(&work->sort.budget, LESSER(wanted, MIB), wanted);
    job.watch = work->watch;
    job.threads = work->threads;
    job.memory = taken < wanted ? taken : share;
    job.scratch = file_folder_path(work->sort.scratch, scratch);
    job.encoded = encoder->settings->encoded;
    KgStatus status = input_read(&job, paths, count, sink, error);
    budget_give(&work->sort.budget, taken);
    return status;
}

KgStatus encoder_step(Encoder *encoder)
{
    TRY(ARRAY_RESERVE(encoder->step_ends, encoder->step_capacity, encoder->step + 1));
    encoder->phase = (encoder->phase | 1) + 1;
    encoder->step_ends[encoder->step++] = encoder->phase;
    return KG_OK;
}

size_t encoder_step_of(const Encoder *encoder, uint64_t phase)
{
    size_t low = 0;
    for (size_t high = encoder->step; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (encoder->step_ends[middle] <= phase)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void encoder_set_action(Encoder *encoder, bool remove)
{
    if (encoder->phase % 2 != remove)
        encoder->phase++;
}

static KgStatus end_run(const Encoder *encoder, EncoderThread *thread, KgError *error)
{
    if (thread->dictionary.count == 0)
        return KG_OK;
    TermRun run = {.terms_begin = run_file_length(&thread->terms),
                   .edges_begin =
                       thread->run_count ? thread->runs[thread->run_count - 1].edges_end : 0,
                   .edges_end = run_file_length(&thread->edges),
                   .terms = thread->dictionary.count};
    TRY(ARRAY_RESERVE(thread->runs, thread->run_capacity, thread->run_count + 1));
    TRY(local_dictionary_spill(&thread->dictionary, key_style(encoder->settings), &thread->terms,
                               error));
    run.terms_end = run_file_length(&thread->terms);
    thread->runs[thread->run_count++] = run;
    thread->phase = 0;
    thread->graph = LOCAL_NO_GRAPH;
    return KG_OK;
}

/* A term that is about to be looked up. */
typedef struct {
    KgSpan key;
    uint64_t hash;
    bool repeated; /* it is the source of the statement before, and needs no lookup */
} HashedTerm;

static inline char tag_of(const Encoder *encoder, unsigned field)
{
    return field == KG_RELATION && encoder->settings->separate_ids ? TAG_RELATION : TAG_TERM;
}

static inline uint32_t use_of(unsigned field, bool remove)
{
    return remove ? 0 : field == KG_RELATION ? USED_TO_ADD | USED_AS_RELATION : USED_TO_ADD;
}

static void hash_group(const Encoder *encoder, const LocalDictionary *dictionary,
                       const Statement *statements, size_t count, HashedTerm hashed[][3],
                       char rooms[][3][SORT_KEY_ROOM])
{
    bool plain = encoder->settings->terms == KG_TERMS_PLAIN;
    for (size_t i = 0; i < count; i++)
        for (unsigned field = 0; field < 3; field++) {
            KgSpan key = statements[i].labels[field];
            if (field == KG_SOURCE && i > 0 && span_equal(key, statements[i - 1].labels[field])) {
                hashed[i][field] = (HashedTerm){.repeated = true};
                continue;
            }
            if (plain)
                key = sort_key_of(key, rooms[i][field]);
            hashed[i][field] = (HashedTerm){
                key, local_dictionary_hash(dictionary, tag_of(encoder, field), key), false};
        }
    for (size_t i = 0; i < count; i++) {
        local_dictionary_prefetch(dictionary, hashed[i][KG_DESTINATION].hash);
        if (!hashed[i][KG_SOURCE].repeated)
            local_dictionary_prefetch(dictionary, hashed[i][KG_SOURCE].hash);
    }
}

static bool has_reverse(const Encoder *encoder, const Statement *statement)
{
    return encoder->mirror && (encoder->settings->terms == KG_TERMS_PLAIN ||
                               !span_starts(statement->labels[KG_DESTINATION], SPAN("\"")));
}

/* The term of the statement's graph, or NULL if it has none or the unnamed one. */
static LocalTerm *find_graph(const Encoder *encoder, EncoderThread *thread, KgSpan label)
{
    char room[SORT_KEY_ROOM];
    if (label.length == 0 || span_equal(label, SPAN(KG_UNNAMED_GRAPH_LABEL)))
        return NULL;
    KgSpan key = encoder->settings->terms == KG_TERMS_PLAIN ? sort_key_of(label, room) : label;
    return local_dictionary_find(&thread->dictionary, TAG_TERM, key,
                                 local_dictionary_hash(&thread->dictionary, TAG_TERM, key));
}

/* Notes a use of the statement's graph, whose term is `term`, and returns its number. */
static inline uint32_t use_graph(const Statement *statement, LocalTerm *term)
{
    if (!term)
        return statement->remove && statement->graph.length ? LOCAL_UNNAMED_GRAPH : LOCAL_NO_GRAPH;
    term->uses = (term->uses + USE) | use_of(KG_SOURCE, statement->remove);
    return term->number;
}

static KgStatus add_group(Encoder *encoder, EncoderThread *thread, const Statement *statements,
                          size_t count, KgError *error)
{
    size_t bytes = 0, noted = 0, most_terms = 3 * count;
    for (size_t i = 0; i < count; i++) {
        for (unsigned field = 0; field < 3; field++)
            bytes += statements[i].labels[field].length + SORT_KEY_ROOM - SORT_KEY_MOST_DIGITS;
        if (statements[i].graph.length > 0) {
            bytes += statements[i].graph.length + SORT_KEY_ROOM - SORT_KEY_MOST_DIGITS;
            most_terms++;
        }
    }
    if (!local_dictionary_admit(&thread->dictionary, most_terms, bytes))
        TRY(end_run(encoder, thread, error));
    TRY(local_dictionary_reserve(&thread->dictionary, most_terms, bytes));

    HashedTerm hashed[GROUP][3];
    char rooms[GROUP][3][SORT_KEY_ROOM];
    LocalEdge edges[4 * GROUP];
    LocalTerm *terms[3] = {NULL}, *graph = NULL;
    hash_group(encoder, &thread->dictionary, statements, count, hashed, rooms);
    for (size_t i = 0; i < count; i++) {
        encoder_set_action(encoder, statements[i].remove);
        if (thread->phase != encoder->phase) {
            thread->phase = encoder->phase;
            edges[noted++] =
                (LocalEdge){{PHASE_MARK, (uint32_t)thread->phase, (uint32_t)(thread->phase >> 32)}};
        }
        if (i == 0 || !span_equal(statements[i].graph, statements[i - 1].graph))
            graph = find_graph(encoder, thread, statements[i].graph);
        uint32_t number = use_graph(&statements[i], graph);
        if (thread->graph != number) {
            thread->graph = number;
            thread->has_graphs = true;
            edges[noted++] = (LocalEdge){{GRAPH_MARK, number, 0}};
        }
        for (unsigned field = 0; field < 3; field++) {
            const HashedTerm *term = &hashed[i][field];
            if (!term->repeated || !terms[field])
                terms[field] = local_dictionary_find(&thread->dictionary, tag_of(encoder, field),
                                                     term->key, term->hash);
            terms[field]->uses = (terms[field]->uses + USE) | use_of(field, statements[i].remove);
        }
        edges[noted++] = (LocalEdge){{terms[0]->number, terms[1]->number, terms[2]->number}};
        thread->edge_count++;
        if (has_reverse(encoder, &statements[i])) {
            edges[noted++] = (LocalEdge){{terms[2]->number, terms[1]->number, terms[0]->number}};
            thread->edge_count++;
        }
    }
    return run_file_append(&thread->edges, edges, noted * sizeof *edges, error);
}

KgStatus encoder_add(Encoder *encoder, unsigned thread, const Statement *statements, size_t count,
                     KgError *error)
{
    assert(thread < encoder->work->threads);
    for (size_t done = 0; done < count; done += GROUP)
        TRY(add_group(encoder, &encoder->threads[thread], statements + done,
                      LESSER(GROUP, count - done), error));
    return KG_OK;
}

KgStatus encoder_temp_id(Encoder *encoder, KgSpace space, KgSpan label, size_t *number)
{
    TempIds *temp_ids = &encoder->temp_ids;
    size_t count = temp_ids->keys.count;
    KgText key = {0};
    TRY(ARRAY_RESERVE(temp_ids->uses, temp_ids->capacity, count + 1));
    temp_ids->uses[count] = 0;
    KgStatus status =
        text_append_char(&key, tag_of(encoder, space == KG_NODES ? KG_SOURCE : KG_RELATION));
    if (status == KG_OK)
        status = text_append_span(&key, label);
    if (status == KG_OK)
        status = intern_add(&temp_ids->keys, text_span(&key), number);
    kg_text_free(&key);
    return status;
}

bool encoder_use_temp_id(Encoder *encoder, uint64_t number, KgField field, KgSpan *label)
{
    TempIds *temp_ids = &encoder->temp_ids;
    if (number >= temp_ids->keys.count ||
        temp_ids->keys.keys[number].data[0] != tag_of(encoder, field))
        return false;
    KgSpan key = temp_ids->keys.keys[number];
    temp_ids->uses[number] |= use_of(field, encoder->phase % 2);
    *label = span_cut(key, 1, key.length);
    return true;
}

static KgStatus add_temp_ids(Encoder *encoder, EncoderThread *thread, KgError *error)
{
    const TempIds *temp_ids = &encoder->temp_ids;
    for (size_t i = 0; i < temp_ids->keys.count; i++) {
        char room[SORT_KEY_ROOM], tag = temp_ids->keys.keys[i].data[0];
        KgSpan key = span_cut(temp_ids->keys.keys[i], 1, temp_ids->keys.keys[i].length);
        if (encoder->settings->terms == KG_TERMS_PLAIN)
            key = sort_key_of(key, room);
        TRY(local_dictionary_reserve(&thread->dictionary, 1, key.length));
        local_dictionary_find(&thread->dictionary, tag, key,
                              local_dictionary_hash(&thread->dictionary, tag, key))
            ->uses = temp_ids->uses[i];
    }
    /* A local number must be the temporary ID's own: see edge_sort.c. */
    assert(thread->dictionary.count == temp_ids->keys.count);
    return end_run(encoder, thread, error);
}

KgStatus encoder_add_ids(Encoder *encoder, KgEdge edge, KgId graph, KgError *error)
{
    if (graph == KG_UNNAMED_GRAPH && encoder->phase % 2 == 0)
        graph = KG_ANY;
    encoder->known_has_graphs |= graph != KG_ANY;
    return run_file_append(&encoder->known, &(IdEdge){edge, graph, encoder->phase}, sizeof(IdEdge),
                           error);
}

KgStatus encoder_clear(Encoder *encoder, KgId graph)
{
    assert(encoder->phase % 2 == 1);
    TRY(ARRAY_RESERVE(encoder->clearings, encoder->clearing_capacity, encoder->clearing_count + 1));
    encoder->clearings[encoder->clearing_count++] = (Clearing){graph, encoder->phase};
    return KG_OK;
}

bool encoder_has_graphs(const Encoder *encoder)
{
    bool found = encoder->known_has_graphs;
    for (unsigned i = 0; i < encoder->work->threads; i++)
        found |= encoder->threads[i].has_graphs;
    return found;
}

static KgStatus finish_thread(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)worker;
    Encoder *encoder = context;
    EncoderThread *thread = &encoder->threads[index];
    TRY(end_run(encoder, thread, error));
    if (index + 1 == encoder->work->threads)
        TRY(add_temp_ids(encoder, thread, error));
    TRY(run_file_finish(&thread->terms, error));
    return run_file_finish(&thread->edges, error);
}

KgStatus encoder_finish(Encoder *encoder, KgError *error)
{
    const BuildContext *work = encoder->work;
    TRY(watch_progress(work->watch, "sorting terms", 0, 0));
    TRY(parallel_run(build_context_threads(work, encoder_edges(encoder)), work->threads,
                     finish_thread, encoder, error));
    return run_file_finish(&encoder->known, error);
}

uint64_t encoder_edges(const Encoder *encoder)
{
    uint64_t edges = run_file_length(&encoder->known) / sizeof(IdEdge);
    for (unsigned i = 0; i < encoder->work->threads; i++)
        edges += encoder->threads[i].edge_count;
    return edges;
}
