/* A path becomes an entry in the tree of one snapshot. The tree only reads, and knows nothing of
 * FUSE.
 *
 * Each sort of folder, file and link has an EntryOps: a constant table of what it holds or how its
 * bytes are made. A path is walked from root_ops, and each step notes what its name said in the
 * Entry. To add a file, write its EntryOps and name it among a folder's `children`. Any number of
 * threads may use a tree at once. */
#ifndef FS_TREE_TREE_H
#define FS_TREE_TREE_H

#include "fs/tree/options.h"
#include "store/base/spill_buffer.h"

typedef struct Content Content;
typedef struct EntryOps EntryOps;

/* What outlives a snapshot. */
typedef struct {
    struct ResultCache *cache;
    KgSearchCache *_Atomic search; /* see tree_search_cache */
    const TreeOptions *options;
    const EntryOps *updates; /* has the `children` of updates/; NULL leaves that empty */
    const EntryOps *inboxes; /* the same for graphs/G/updates/ */
    void *owner;             /* what the ops of those children work with */
} Tree;

/* `options` must outlive the tree. */
KgStatus tree_new(const TreeOptions *options, Tree **out);
void tree_free(Tree *tree);

/* Made at first use, since the options may be set after the tree is made. */
KgStatus tree_search_cache(Tree *tree, KgSearchCache **out);

/* The forms that a file's name may end in. From FORM_TTL to FORM_DOT, each is an ExportFormat. The
 * rest show the graphs that hold each edge. */
typedef enum {
    FORM_NONE,
    FORM_COUNT,
    FORM_IDS,
    FORM_TXT,
    FORM_NT,
    FORM_NAMES,
    FORM_TTL,
    FORM_CSV,
    FORM_JSONL,
    FORM_GRAPHML,
    FORM_DOT,
    FORM_QUADS,
    FORM_NQ,
    FORM_TRIG
} FileForm;

/* How often a pattern's relation is followed: once, or as R+ or R* says. */
typedef enum { REPEAT_NEVER, REPEAT_SOME, REPEAT_ANY } Repeat;

/* It borrows its path, and its snapshot unless that is the view of a graph. Copies borrow that
 * from the entry that was found, until entry_close. */
typedef struct {
    const EntryOps *ops;
    Tree *tree;
    KgSnapshot *snapshot;
    KgBudget *budget; /* of the work that opens it; NULL for the defaults */
    KgSpan name;      /* the last step of the path */
    unsigned depth;   /* components in the path */
    bool fixed;       /* it exists for as long as its folder does */

    /* In graphs/G/. */
    KgSpan graph_name;    /* G; empty elsewhere */
    KgSnapshot *view;     /* the entry's own, and its `snapshot`; or NULL */
    KgId graph;           /* KG_ANY elsewhere, and for a graph without edges */
    unsigned graph_depth; /* that of G */

    KgPattern pattern;    /* of the view that holds the entry; all KG_ANY at the root */
    Repeat repeat;        /* of its relation */
    KgSpan arguments;     /* the words of a search, or the bindings of a query */
    KgSpan variables[3];  /* by field: the ?x that a pattern was given there */
    KgSpace space;        /* of `id` */
    KgId id;              /* the node or relation that holds the entry */
    unsigned variant;     /* from the FixedChild, so that one EntryOps can serve several */
    KgId start, goal;     /* of a search or a walk */
    uint64_t steps, seed; /* of a walk */
    size_t attachment;    /* the index of the one that the entry shows */

    /* Edge and group files. */
    KgOrder order;
    KgForm form;
    unsigned fields; /* that lines are grouped by; 0 for edges */
    bool quads;      /* an edge has a line for each graph that holds it */

    /* From a file's suffixes. */
    bool ranged;
    uint64_t first, most; /* the position of the first line, and a limit to their number */
    FileForm file_form;
    const EntryOps *base; /* of a derived file: what it is made from */

    const char *absence; /* after KG_NOT_FOUND: why, unless NULL */
} Entry;

/* For a `child` that knows why there is no such entry. `why` is static. */
static inline KgStatus entry_is_absent(Entry *entry, const char *why)
{
    entry->absence = why;
    return KG_NOT_FOUND;
}

#define EDGE_COLUMNS "nrn"

typedef enum { ENTRY_FILE, ENTRY_FOLDER, ENTRY_LINK } EntryType;

/* A fixed name in a folder. */
typedef struct {
    const char *name;
    const EntryOps *ops;
    unsigned variant;
    bool unlisted;
    bool (*exists)(const Entry *folder); /* NULL if it always does */
} FixedChild;

/* Takes the names of a folder. */
typedef struct Listing {
    /* `resume` is where to go on after this name. Returns false if it has no room for it. */
    bool (*take)(void *context, const char *name, EntryType type, uint64_t resume);
    void *context;
    uint64_t bias; /* added to each `resume`; only the tree sets it */
} Listing;

static inline bool listing_add(Listing *listing, const char *name, EntryType type, uint64_t resume)
{
    return listing->take(listing->context, name, type, listing->bias + resume);
}

struct EntryOps {
    EntryType type;

    /* A folder has any of these. */
    const FixedChild *children; /* ended by one without a name */
    /* Turns `entry` from the folder into its child `name`, or returns KG_NOT_FOUND. */
    KgStatus (*child)(Entry *entry, KgSpan name);
    /* Lists such children, from 0 or from a `resume` that it gave, until listing_add says no. */
    KgStatus (*list)(const Entry *entry, uint64_t from, Listing *listing);
    bool takes_terms; /* `child` calls name_find, so an IRI may come with its own slashes */

    /* A file has one of these, and a link has `print`. Work that takes more than a moment must poll
     * its watch first and often: a mount tries each file with a watch that always cancels, and
     * makes a job of those that do. */
    /* Appends all of a file that is cheap to make. It runs for every stat and every open. */
    KgStatus (*print)(const Entry *entry, KgText *text);
    /* Writes a file that is costly to make. It runs at the first open for each stamp. */
    KgStatus (*compute)(const Entry *entry, const KgSink *out, const KgWatch *watch,
                        KgError *error);
    /* Opens a file that is read piece by piece. */
    KgStatus (*open)(const Entry *entry, const KgWatch *watch, Content **out, KgError *error);

    /* Optional, with `open`: the size if it is known without work, or else 0. Like a computed file,
     * such a file is opened only to be read. */
    uint64_t (*size)(const Entry *entry);

    /* A file of terms takes suffixes: see forms/suffix.h. It has a letter here for each field of
     * its lines: n for a node, r for a relation, N or R where a dash stands for none, and - for
     * anything else. Later fields need none. */
    const char *columns;
    bool takes_range;  /* it honours `first` and `most` itself */
    bool takes_form;   /* it honours `form` and `order` itself */
    bool takes_graphs; /* its lines are edges of the store, and it honours `quads` */
    /* Optional: the number of its lines, without printing them. */
    KgStatus (*count)(const Entry *entry, const KgWatch *watch, uint64_t *lines, KgError *error);

    /* What a file depends on besides the graph's version, as a number that changes with it. */
    uint64_t (*stamp)(const Entry *entry);
    /* When that last changed, in nanoseconds since 1970. */
    uint64_t (*time)(const Entry *entry);

    bool live;   /* changes in place, not with the snapshot, so nothing may be kept of it */
    bool secret; /* for the store's owner alone */
};

/* Finds `path`, whose components are parted by single slashes; the root is "". Links are not
 * followed. KG_NOT_FOUND if there is no such entry. Close `entry` after a failure too. */
KgStatus tree_find(Tree *tree, KgSnapshot *snapshot, KgSpan path, Entry *entry);

/* Releases the view that tree_find or tree_follow may have opened. `entry` may be all zeros. */
void entry_close(Entry *entry);

/* Turns `entry` from a folder into its child `name`. */
KgStatus tree_step(Entry *entry, KgSpan name);

/* Finds a path as a user types it, with links, "." and "..". `entry` borrows `plain`, and is
 * closed after a failure too. */
KgStatus tree_follow(Tree *tree, KgSnapshot *snapshot, const char *path, KgText *plain,
                     Entry *entry, KgError *error);

/* Lists a folder, from 0 or from a `resume` of an earlier call on the same snapshot. */
KgStatus tree_list(const Entry *folder, uint64_t from, Listing *listing);

/* Two files at one path have the same bytes if they have the same stamp, unless they are live. */
uint64_t entry_stamp(const Entry *file);

/* When the file last changed, in nanoseconds since 1970. */
uint64_t entry_time(const Entry *file);

/* Whether such a file may have size 0 until it is opened. */
static inline bool entry_is_sized_at_open(const EntryOps *ops)
{
    return ops->compute || ops->size;
}

/* An `exists` for the folders of links. */
bool entry_has_links(const Entry *node);

/* A `stamp` for files that show how the graph is stored, which a merge changes too. */
uint64_t entry_serial(const Entry *file);

#endif
