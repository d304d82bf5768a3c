/* Checking which graphs hold a layer's rows. */
#include "store/check/checker.h"

#include "store/base/hash.h"
#include "store/graph/merge_iterator.h"

/* Must not move. Digests are sums, which do not depend on the order. */
typedef struct {
    const Checker *checker;
    const Membership *membership;
    KgStatus fault;
    StreamReader stream;
    uint64_t pairs;            /* of srd's members: graphs' numbers and positions */
    uint64_t edges[KG_ORDERS]; /* of the indexed graphs' numbers and edges */
    uint64_t indexed_quads[KG_ORDERS];
} MembershipCheck;

static uint64_t pair_digest(uint64_t number, uint64_t position)
{
    return hash_number(hash_number(number) + position);
}

/* Whether the list rises, stays below `limit`, and finds its numbers. */
static KgStatus check_list(MembershipCheck *check, size_t section, uint64_t limit)
{
    RisingReader list, finder;
    membership_list(check->membership, section, &check->fault, &list);
    finder = list;
    for (uint64_t index = 0, least = 0; index < list.count; index += RISING_BLOCK) {
        uint64_t numbers[RISING_BLOCK];
        size_t count = LESSER(list.count - index, RISING_BLOCK);
        rising_read(&list, index, count, numbers);
        if (rising_rank(&finder, numbers[0], index) != index)
            return KG_CORRUPT;
        for (size_t i = 0; i < count; least = numbers[i++] + 1)
            if (numbers[i] < least || numbers[i] >= limit)
                return KG_CORRUPT;
        TRY(check->fault);
        TRY(watch_poll(check->checker->watch));
    }
    return KG_OK;
}

static KgStatus check_checkpoint(MembershipCheck *check, const Selection *selection,
                                 uint64_t number, const Widths *widths)
{
    SectionView sizes = selection->sizes;
    sizes.fault = &check->fault;
    for (unsigned form = 0; form < FORMS; form++)
        if (view_number(&sizes, number * CHECKPOINT_BYTES + 8 * form, 8) != widths->of[form])
            return KG_CORRUPT;
    return KG_OK;
}

static KgStatus check_selection(MembershipCheck *check, uint64_t number, KgOrder order,
                                bool indexed)
{
    Selection selection;
    SelectionReader reader;
    Widths widths = {{0}};
    if (!selection_of_graph(check->membership, number, order, &check->fault, &selection))
        return indexed ? KG_CORRUPT : KG_OK;
    selection_reader_start(&reader, &selection, &check->fault);
    stream_reader_use(&check->stream, &check->checker->layer->streams[order], &check->fault);
    uint64_t rows = selection_count(&selection);
    for (uint64_t index = 0; index < rows; index += RISING_BLOCK) {
        uint64_t positions[RISING_BLOCK];
        KgEdge edges[RISING_BLOCK];
        size_t count = LESSER(rows - index, RISING_BLOCK);
        if (order == KG_SRD &&
            selection_positions(&reader, index, count, check->membership->rows, positions))
            for (size_t i = 0; i < count; i++)
                check->pairs += pair_digest(number, positions[i]);
        if (!indexed)
            continue;
        selection_read(&reader, &check->stream, index, count, edges);
        TRY(check->fault);
        for (size_t i = 0; i < count; i++)
            check->edges[order] +=
                pair_digest(pair_digest(number, edges[i].source),
                            pair_digest(edges[i].relation, edges[i].destination));
        TRY(merged_dictionary_measure(&check->checker->snapshot->dictionary, edges, count,
                                      &widths));
        if ((index + count) % CHECKPOINT_ROWS == 0)
            TRY(check_checkpoint(check, &selection, index / CHECKPOINT_ROWS, &widths));
        TRY(watch_poll(check->checker->watch));
    }
    check->indexed_quads[order] += indexed ? rows : 0;
    return rows > 0 ? check->fault : KG_CORRUPT;
}

static KgStatus check_name(const Checker *checker, KgId graph)
{
    bool literal = false;
    if (graph == KG_UNNAMED_GRAPH)
        return KG_OK;
    if (graph >= checker->layer->dictionary.limit[KG_NODES])
        return KG_CORRUPT;
    TRY(kg_is_literal(checker->snapshot, graph, &literal));
    return literal ? KG_CORRUPT : KG_OK;
}

static KgStatus check_graphs(MembershipCheck *check, size_t *section)
{
    const MembershipMeta *meta = &check->membership->meta;
    GraphDirectory directory;
    graph_directory_start(&directory, check->membership, &check->fault);
    for (uint64_t number = 0; number < meta->graphs; number++) {
        Selection selection;
        bool indexed =
            selection_of_graph(check->membership, number, KG_SDR, &check->fault, &selection);
        *section = MEMBERSHIP_GRAPHS;
        TRY(check_name(check->checker, graph_directory_id(&directory, number)));
        for (KgOrder order = 0; order < (indexed ? KG_ORDERS : 1); order++) {
            *section = MEMBERSHIP_MEMBERS + order;
            TRY(check_selection(check, number, order, indexed));
        }
        TRY(watch_poll(check->checker->watch));
    }
    for (KgOrder order = 0; order < KG_ORDERS; order++) {
        *section = MEMBERSHIP_MEMBERS + order;
        if (check->edges[order] != check->edges[KG_SRD] ||
            check->indexed_quads[order] != meta->indexed_quads)
            return KG_CORRUPT;
    }
    return KG_OK;
}

/* They are srd's members, transposed. Each row of a base has some. */
static KgStatus check_holders(MembershipCheck *check)
{
    const Membership *membership = check->membership;
    RisingReader list;
    uint64_t pairs = 0, rows = 0, last = UINT64_MAX;
    membership_list(membership, MEMBERSHIP_HOLDERS, &check->fault, &list);
    for (uint64_t index = 0; index < list.count; index += RISING_BLOCK) {
        uint64_t numbers[RISING_BLOCK];
        size_t count = LESSER(list.count - index, RISING_BLOCK);
        rising_read(&list, index, count, numbers);
        for (size_t i = 0; i < count; i++) {
            uint64_t position = numbers[i] / membership->meta.graphs;
            pairs += pair_digest(numbers[i] % membership->meta.graphs, position);
            rows += position != last;
            last = position;
        }
        TRY(watch_poll(check->checker->watch));
    }
    return pairs == check->pairs && (check->checker->index > 0 || rows == membership->rows)
               ? check->fault
               : KG_CORRUPT;
}

static KgStatus check_lists(MembershipCheck *check, size_t *section)
{
    uint64_t cells = check->membership->meta.graphs * check->membership->rows;
    for (*section = 0; *section < MEMBERSHIP_SIZES; ++*section)
        TRY(check_list(check, *section,
                       *section == MEMBERSHIP_GRAPHS ? KG_UNNAMED_GRAPH + 1 : cells));
    TRY(check_graphs(check, section));
    *section = MEMBERSHIP_HOLDERS;
    return check_holders(check);
}

KgStatus check_membership(const Checker *checker, KgError *error)
{
    MembershipCheck check = {.checker = checker, .membership = &checker->layer->membership};
    size_t section = MEMBERSHIP_GRAPHS;
    KgStatus status = membership_is_listed(check.membership)
                          ? check_lists(&check, &section)
                          : check_name(checker, check.membership->meta.sole);
    stream_reader_free(&check.stream);
    if (status == KG_CORRUPT || status == KG_NOT_FOUND)
        return checker_fault(checker, LAYER_MEMBERSHIP_SECTIONS + section,
                             "has graphs that disagree with its edges", error);
    return status;
}
