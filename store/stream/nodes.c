/* The node manager. The B+tree never changes, so its nodes are full and need no pointers: the
 * children of entry n are the entries from n * NODES_FANOUT in the level below. */
#include "store/stream/nodes.h"

#include "store/base/memory.h"

/* A B+tree's leaves have all three fields, its inner entries the first two. A vector's records have
 * the last two. */
enum { FIELD_SLOT, FIELD_POSITION, FIELD_OFFSET, FIELDS };

#define LEAF_BYTES 24
#define PAIR_BYTES 16
#define MOST_LEVELS 11

/* The last of `count` records, `stride` bytes apart from `offset` on, whose number there is at most
 * `target`; or the first. */
static uint64_t search(const SectionView *view, uint64_t offset, unsigned stride, uint64_t count,
                       uint64_t target)
{
    uint64_t low = 0;
    for (; count > 1; count -= count / 2)
        low += view_number(view, offset + (low + count / 2) * stride, 8) <= target ? count / 2 : 0;
    return low;
}

static PagePlace place_at(const SectionView *nodes, uint64_t offset)
{
    const uint8_t *pair = view_at(nodes, offset, PAIR_BYTES);
    return pair ? (PagePlace){.position = load_word(pair), .offset = load_word(pair + 8)}
                : (PagePlace){.offset = UINT64_MAX};
}

/* The last leaf whose `field` is at most `target`, or the first. */
static uint64_t descend(const SectionView *nodes, uint64_t leaves, unsigned field, uint64_t target)
{
    uint64_t counts[MOST_LEVELS] = {leaves}, starts[MOST_LEVELS] = {0};
    unsigned top = 0;
    for (; counts[top] > NODES_FANOUT; top++) {
        counts[top + 1] = divide_up(counts[top], NODES_FANOUT);
        starts[top + 1] = starts[top] + counts[top] * (top ? PAIR_BYTES : LEAF_BYTES);
    }
    uint64_t index = 0;
    for (unsigned level = top + 1; level-- > 0;) {
        unsigned stride = level ? PAIR_BYTES : LEAF_BYTES;
        index *= NODES_FANOUT;
        uint64_t count = LESSER(NODES_FANOUT, counts[level] - index);
        SectionView node = view_slice(nodes, starts[level] + index * stride, count * stride);
        index += search(&node, 8 * field, stride, count, target);
    }
    return index;
}

PagePlace nodes_find_slot(const SectionView *nodes, const NodesMeta *meta, uint64_t slot)
{
    slot = GREATER(slot, meta->first_slot);
    if (!meta->btree && slot == meta->first_slot)
        return place_at(nodes, 0);
    if (!meta->btree) {
        const uint8_t *at =
            view_at(nodes, (slot - meta->first_slot) * PAIR_BYTES - 8, 8 + PAIR_BYTES);
        return at ? (PagePlace){load_word(at + 16), load_word(at + 8),
                                load_word(at + 16) - load_word(at)}
                  : (PagePlace){.offset = UINT64_MAX};
    }
    uint64_t leaf = descend(nodes, meta->pages, FIELD_SLOT, slot);
    leaf += view_number(nodes, leaf * LEAF_BYTES, 8) < slot;
    return place_at(nodes, leaf * LEAF_BYTES + 8);
}

PagePlace nodes_find_position(const SectionView *nodes, const NodesMeta *meta, uint64_t position)
{
    if (meta->btree)
        return place_at(nodes,
                        descend(nodes, meta->pages, FIELD_POSITION, position) * LEAF_BYTES + 8);
    uint64_t slots = meta->last_slot - meta->first_slot + 1;
    return place_at(nodes, search(nodes, 0, PAIR_BYTES, slots, position) * PAIR_BYTES);
}

void nodes_filter_make(NodesFilter *filter, Section *nodes, const NodesMeta *meta)
{
    KgStatus fault = KG_OK;
    SectionView view = view_of(nodes, &fault);
    if (!meta->btree || meta->pages > NODES_FILTER_SLOTS / 2)
        return;
    for (uint64_t leaf = 0; leaf < meta->pages && fault == KG_OK; leaf++) {
        uint64_t slot = view_number(&view, leaf * LEAF_BYTES, 8) % NODES_FILTER_SLOTS;
        filter->bits[slot / 64] |= (uint64_t)1 << (slot % 64);
    }
    filter->made = fault == KG_OK;
}

void nodes_writer_add(NodesWriter *writer, uint64_t slot, PagePlace place)
{
    if (writer->meta.pages++ == 0)
        writer->meta.first_slot = slot;
    writer->meta.last_slot = slot;
    spill_vector_add(&writer->pages, slot);
    spill_vector_add(&writer->pages, place.position);
    spill_vector_add(&writer->pages, place.offset);
}

/* A slot without a page repeats the record of the next page. */
static void write_vector(const NodesWriter *writer, SectionWriter *section)
{
    SpillVectorReader reader;
    spill_vector_read(&writer->pages, &reader);
    uint64_t next = writer->meta.first_slot;
    for (uint64_t page = 0; page < writer->meta.pages; page++) {
        uint64_t slot = spill_vector_next(&reader);
        uint64_t position = spill_vector_next(&reader);
        uint64_t offset = spill_vector_next(&reader);
        for (; next <= slot; next++) {
            section_put_number(section, position, 8);
            section_put_number(section, offset, 8);
        }
    }
}

/* Writes the first `fields` fields of every `step`th page. */
static void write_level(const NodesWriter *writer, uint64_t step, unsigned fields,
                        SectionWriter *section)
{
    SpillVectorReader reader;
    spill_vector_read(&writer->pages, &reader);
    for (uint64_t page = 0; page < writer->meta.pages; page++)
        for (unsigned field = 0; field < FIELDS; field++) {
            uint64_t number = spill_vector_next(&reader);
            if (page % step == 0 && field < fields)
                section_put_number(section, number, 8);
        }
}

void nodes_writer_flush(NodesWriter *writer, bool btree, uint64_t spare_slots,
                        SectionWriter *section)
{
    NodesMeta *meta = &writer->meta;
    meta->btree = btree || meta->last_slot - meta->first_slot >= 4 * meta->pages + spare_slots;
    if (!meta->btree) {
        write_vector(writer, section);
        return;
    }
    write_level(writer, 1, FIELDS, section);
    for (uint64_t step = NODES_FANOUT; step < meta->pages; step *= NODES_FANOUT)
        write_level(writer, step, FIELD_OFFSET, section);
}
