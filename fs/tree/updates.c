/* updates/, whose entries the tree's owner supplies. */
#include "fs/tree/entries.h"

static const EntryOps *supplied(const Entry *entry)
{
    return entry->graph_name.length ? entry->tree->inboxes : entry->tree->updates;
}

static KgStatus updates_child(Entry *entry, KgSpan name)
{
    entry->ops = supplied(entry);
    return entry->ops ? tree_step(entry, name) : KG_NOT_FOUND;
}

static KgStatus updates_list(const Entry *entry, uint64_t from, Listing *listing)
{
    const EntryOps *ops = supplied(entry);
    for (uint64_t i = 0; ops && ops->children[i].name; i++) {
        const FixedChild *child = &ops->children[i];
        if (i >= from && !child->unlisted &&
            !listing_add(listing, child->name, child->ops->type, i + 1))
            break;
    }
    return KG_OK;
}

const EntryOps updates_ops = {.type = ENTRY_FOLDER, .child = updates_child, .list = updates_list};
