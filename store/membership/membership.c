/* Which graphs hold the rows of one layer. */
#include "store/membership/membership.h"

#include <stdio.h>

void membership_code_meta(Codec *codec, MembershipMeta *meta)
{
    meta->kind = (MembershipKind)codec_choice(codec, meta->kind, MEMBERSHIP_LISTED + 1);
    if (meta->kind == MEMBERSHIP_ONE_GRAPH)
        codec_number(codec, &meta->sole);
    if (meta->kind == MEMBERSHIP_LISTED) {
        codec_number(codec, &meta->graphs);
        codec_number(codec, &meta->quads);
        codec_number(codec, &meta->indexed_quads);
    }
}

void membership_section_name(size_t section, char name[MEMBERSHIP_NAME_SIZE])
{
    if (section < MEMBERSHIP_MEMBERS)
        snprintf(name, MEMBERSHIP_NAME_SIZE, "%s",
                 section == MEMBERSHIP_GRAPHS ? "graphs" : "holders");
    else
        snprintf(name, MEMBERSHIP_NAME_SIZE, "%s-%s",
                 kg_order_name((KgOrder)((section - MEMBERSHIP_MEMBERS) % KG_ORDERS)),
                 section < MEMBERSHIP_SIZES ? "members" : "member-sizes");
}

static uint64_t list_count(const MembershipMeta *meta, size_t section)
{
    return section == MEMBERSHIP_GRAPHS             ? meta->graphs
           : section <= MEMBERSHIP_MEMBERS + KG_SRD ? meta->quads
                                                    : meta->indexed_quads;
}

bool membership_open(Membership *membership, const MembershipMeta *meta, uint64_t rows,
                     Section *sections)
{
    *membership = (Membership){*meta, rows, sections};
    if (meta->kind != MEMBERSHIP_LISTED) {
        membership->meta.sole = meta->kind == MEMBERSHIP_UNNAMED ? KG_UNNAMED_GRAPH : meta->sole;
        membership->meta.graphs = rows > 0;
        membership->meta.quads = rows;
        return meta->sole < KG_ID_LIMIT;
    }
    for (size_t section = 0; section < MEMBERSHIP_SIZES; section++)
        if (!rising_fits(sections[section].length, list_count(meta, section)))
            return false;
    return rows > 0 && meta->graphs < RISING_LIMIT / rows && meta->graphs <= meta->quads &&
           meta->quads <= meta->graphs * rows && meta->indexed_quads <= meta->quads;
}

void membership_list(const Membership *membership, size_t section, KgStatus *fault,
                     RisingReader *reader)
{
    rising_start(reader, view_of(&membership->sections[section], fault),
                 membership_is_listed(membership) ? list_count(&membership->meta, section) : 0);
}

IndexRange membership_range(RisingReader *list, uint64_t number, uint64_t count, uint64_t stride)
{
    uint64_t begin = rising_rank(list, number * stride, rising_guess(number, count, list->count));
    uint64_t end = rising_rank(list, (number + 1) * stride, begin);
    if (end < begin || end - begin > stride) {
        view_fail(&list->view);
        end = begin;
    }
    return (IndexRange){begin, end};
}

void graph_directory_start(GraphDirectory *directory, const Membership *membership, KgStatus *fault)
{
    directory->membership = membership;
    membership_list(membership, MEMBERSHIP_GRAPHS, fault, &directory->graphs);
    membership_list(membership, MEMBERSHIP_MEMBERS + KG_SRD, fault, &directory->members);
}

uint64_t graph_directory_rank(GraphDirectory *directory, KgId graph)
{
    const Membership *membership = directory->membership;
    if (membership_is_listed(membership))
        return rising_rank(&directory->graphs, graph, RISING_NO_GUESS);
    return graph > membership->meta.sole ? membership->meta.graphs : 0;
}

KgId graph_directory_id(GraphDirectory *directory, uint64_t number)
{
    const Membership *membership = directory->membership;
    if (number >= membership->meta.graphs)
        return KG_ANY;
    if (!membership_is_listed(membership))
        return membership->meta.sole;
    KgId graph = rising_get(&directory->graphs, number);
    if (graph <= KG_UNNAMED_GRAPH)
        return graph;
    view_fail(&directory->graphs.view);
    return KG_UNNAMED_GRAPH;
}

uint64_t graph_directory_rows(GraphDirectory *directory, uint64_t number)
{
    const Membership *membership = directory->membership;
    if (!membership_is_listed(membership))
        return membership->rows;
    IndexRange range =
        membership_range(&directory->members, number, membership->meta.graphs, membership->rows);
    return range.end - range.begin;
}
