/* The first half of dictionary encoding: from statements to lots. */
#include "loader/encode/encoder.h"

#include "store/base/memory.h"
#include "store/dictionary/spelling.h"

#include <stdlib.h>

/* Statements whose terms are hashed, and their slots fetched, before any is looked up. */
#define GROUP 32

KgStatus encoder_open(Encoder *encoder, Workshop *shop, const KgSettings *settings, bool mirror)
{
    *encoder = (Encoder){.shop = shop,
                         .settings = settings,
                         .mirror = mirror,
                         .lanes = calloc(shop->threads, sizeof(Lane)),
                         .known = tape_make(shop)};
    for (unsigned i = 0; encoder->lanes && i < shop->threads; i++)
        encoder->lanes[i] = (Lane){.tally = {.budget = shop->memory / 8 * 5 / shop->threads},
                                   .terms = tape_make(shop),
                                   .edges = tape_make(shop)};
    return encoder->lanes ? KG_OK : KG_NO_MEMORY;
}

void encoder_free(Encoder *encoder)
{
    for (unsigned i = 0; encoder->lanes && i < encoder->shop->threads; i++) {
        Lane *lane = &encoder->lanes[i];
        tally_free(&lane->tally);
        tape_free(&lane->terms);
        tape_free(&lane->edges);
        free(lane->lots);
    }
    free(encoder->lanes);
    tape_free(&encoder->known);
    intern_free(&encoder->stand_ins.keys);
    free(encoder->stand_ins.uses);
    *encoder = (Encoder){.shop = encoder->shop};
}

size_t encoder_input_memory(const Workshop *shop)
{
    return shop->memory / 8;
}

void encoder_turn(Encoder *encoder, bool remove)
{
    if (encoder->phase % 2 != remove)
        encoder->phase++;
}

static KgStatus end_lot(Lane *lane, KgError *error)
{
    if (lane->tally.count == 0)
        return KG_OK;
    Lot lot = {.terms_begin = tape_length(&lane->terms),
               .edges_begin = lane->lot_count ? lane->lots[lane->lot_count - 1].edges_end : 0,
               .edges_end = tape_length(&lane->edges),
               .terms = lane->tally.count};
    TRY(ARRAY_RESERVE(lane->lots, lane->lot_capacity, lane->lot_count + 1));
    TRY(tally_spill(&lane->tally, &lane->terms, error));
    lot.terms_end = tape_length(&lane->terms);
    lane->lots[lane->lot_count++] = lot;
    lane->phase = 0;
    return KG_OK;
}

/* A term that is about to be looked up. */
typedef struct {
    KgSpan key;
    uint64_t hash;
    bool repeated; /* it is the source of the statement before, and needs no lookup */
} Pending;

static inline char tag_of(const Encoder *encoder, unsigned field)
{
    return field == KG_RELATION && encoder->settings->separate_ids ? TAG_RELATION : TAG_TERM;
}

static inline uint32_t use_of(unsigned field, bool remove)
{
    return remove ? 0 : field == KG_RELATION ? USED_TO_ADD | USED_AS_RELATION : USED_TO_ADD;
}

static void hash_group(const Encoder *encoder, const Tally *tally, const Statement *statements,
                       size_t count, Pending pending[][3], char rooms[][3][SPELLING_ROOM])
{
    bool plain = encoder->settings->terms == KG_TERMS_PLAIN;
    for (size_t i = 0; i < count; i++)
        for (unsigned field = 0; field < 3; field++) {
            KgSpan key = statements[i].labels[field];
            if (field == KG_SOURCE && i > 0 && span_equal(key, statements[i - 1].labels[field])) {
                pending[i][field] = (Pending){.repeated = true};
                continue;
            }
            if (plain)
                key = spelling_key(key, rooms[i][field]);
            pending[i][field] =
                (Pending){key, tally_hash(tally, tag_of(encoder, field), key), false};
        }
    for (size_t i = 0; i < count; i++) {
        tally_prefetch(tally, pending[i][KG_DESTINATION].hash);
        if (!pending[i][KG_SOURCE].repeated)
            tally_prefetch(tally, pending[i][KG_SOURCE].hash);
    }
}

static bool has_reverse(const Encoder *encoder, const Statement *statement)
{
    return encoder->mirror && (encoder->settings->terms == KG_TERMS_PLAIN ||
                               !span_starts(statement->labels[KG_DESTINATION], SPAN("\"")));
}

static KgStatus add_group(Encoder *encoder, Lane *lane, const Statement *statements, size_t count,
                          KgError *error)
{
    size_t bytes = 0, noted = 0;
    for (size_t i = 0; i < count; i++)
        for (unsigned field = 0; field < 3; field++)
            bytes += statements[i].labels[field].length + SPELLING_ROOM - SPELLING_MOST_DIGITS;
    if (!tally_has_room(&lane->tally, 3 * count, bytes))
        TRY(end_lot(lane, error));
    TRY(tally_reserve(&lane->tally, 3 * count, bytes));

    Pending pending[GROUP][3];
    char rooms[GROUP][3][SPELLING_ROOM];
    LocalEdge edges[3 * GROUP];
    Tallied *terms[3] = {NULL};
    hash_group(encoder, &lane->tally, statements, count, pending, rooms);
    for (size_t i = 0; i < count; i++) {
        encoder_turn(encoder, statements[i].remove);
        if (lane->phase != encoder->phase) {
            lane->phase = encoder->phase;
            edges[noted++] =
                (LocalEdge){{PHASE_MARK, (uint32_t)lane->phase, (uint32_t)(lane->phase >> 32)}};
        }
        for (unsigned field = 0; field < 3; field++) {
            const Pending *term = &pending[i][field];
            if (!term->repeated || !terms[field])
                terms[field] =
                    tally_find(&lane->tally, tag_of(encoder, field), term->key, term->hash);
            terms[field]->uses = (terms[field]->uses + USE) | use_of(field, statements[i].remove);
        }
        edges[noted++] = (LocalEdge){{terms[0]->number, terms[1]->number, terms[2]->number}};
        lane->edge_count++;
        if (has_reverse(encoder, &statements[i])) {
            edges[noted++] = (LocalEdge){{terms[2]->number, terms[1]->number, terms[0]->number}};
            lane->edge_count++;
        }
    }
    return tape_append(&lane->edges, edges, noted * sizeof *edges, error);
}

KgStatus encoder_add(Encoder *encoder, unsigned lane, const Statement *statements, size_t count,
                     KgError *error)
{
    for (size_t done = 0; done < count; done += GROUP)
        TRY(add_group(encoder, &encoder->lanes[lane], statements + done,
                      LESSER(GROUP, count - done), error));
    return KG_OK;
}

KgStatus encoder_stand_in(Encoder *encoder, KgSpace space, KgSpan label, size_t *number)
{
    StandIns *stand_ins = &encoder->stand_ins;
    size_t count = stand_ins->keys.count;
    KgText key = {0};
    TRY(ARRAY_RESERVE(stand_ins->uses, stand_ins->capacity, count + 1));
    stand_ins->uses[count] = 0;
    KgStatus status =
        text_append_char(&key, tag_of(encoder, space == KG_NODES ? KG_SOURCE : KG_RELATION));
    if (status == KG_OK)
        status = text_append_span(&key, label);
    if (status == KG_OK)
        status = intern_add(&stand_ins->keys, text_span(&key), number);
    kg_text_free(&key);
    return status;
}

bool encoder_use_stand_in(Encoder *encoder, uint64_t number, KgField field, KgSpan *label)
{
    StandIns *stand_ins = &encoder->stand_ins;
    if (number >= stand_ins->keys.count ||
        stand_ins->keys.keys[number].data[0] != tag_of(encoder, field))
        return false;
    KgSpan key = stand_ins->keys.keys[number];
    stand_ins->uses[number] |= use_of(field, encoder->phase % 2);
    *label = span_cut(key, 1, key.length);
    return true;
}

static KgStatus add_stand_ins(Encoder *encoder, Lane *lane, KgError *error)
{
    const StandIns *stand_ins = &encoder->stand_ins;
    for (size_t i = 0; i < stand_ins->keys.count; i++) {
        char room[SPELLING_ROOM], tag = stand_ins->keys.keys[i].data[0];
        KgSpan key = span_cut(stand_ins->keys.keys[i], 1, stand_ins->keys.keys[i].length);
        if (encoder->settings->terms == KG_TERMS_PLAIN)
            key = spelling_key(key, room);
        TRY(tally_reserve(&lane->tally, 1, key.length));
        tally_find(&lane->tally, tag, key, tally_hash(&lane->tally, tag, key))->uses =
            stand_ins->uses[i];
    }
    return end_lot(lane, error);
}

KgStatus encoder_add_known(Encoder *encoder, KgEdge edge, KgError *error)
{
    return tape_append(&encoder->known, &(KnownEdge){edge, encoder->phase}, sizeof(KnownEdge),
                       error);
}

static KgStatus finish_lane(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)worker;
    Encoder *encoder = context;
    Lane *lane = &encoder->lanes[index];
    TRY(end_lot(lane, error));
    if (index + 1 == encoder->shop->threads)
        TRY(add_stand_ins(encoder, lane, error));
    TRY(tape_finish(&lane->terms, error));
    return tape_finish(&lane->edges, error);
}

KgStatus encoder_finish(Encoder *encoder, KgError *error)
{
    const Workshop *shop = encoder->shop;
    TRY(watch_progress(shop->watch, "sorting terms", 0, 0));
    TRY(parallel_run(workshop_threads(shop, encoder_edges(encoder)), shop->threads, finish_lane,
                     encoder, error));
    return tape_finish(&encoder->known, error);
}

uint64_t encoder_edges(const Encoder *encoder)
{
    uint64_t edges = tape_length(&encoder->known) / sizeof(KnownEdge);
    for (unsigned i = 0; i < encoder->shop->threads; i++)
        edges += encoder->lanes[i].edge_count;
    return edges;
}
