/* Names of terms, and finding nodes by words. docs/search.md has the rules in full. */
#ifndef KGFS_SEARCH_H
#define KGFS_SEARCH_H

#include "graph.h"

KG_BEGIN_DECLARATIONS

/* ---- Names -------------------------------------------------------------------------------- */

/* Which languages and relations give names. It belongs to no store, and threads may share it once
 * it is set. Wherever a call takes one, NULL stands for the defaults. */
typedef struct KgNaming KgNaming;

KgStatus kg_naming_new(KgNaming **out);
void kg_naming_free(KgNaming *naming);

/* Adds to an option, by its name on the command line. KG_BAD_USAGE if name or value is wrong.
 *  - "lang": language tags, the best first, parted by commas or colons; "none" is for no tag.
 *  - "name-relation": one relation, as a store prints it or as its label. */
KgStatus kg_naming_set(KgNaming *naming, const char *name, const char *value, KgError *error);

/* How well a language tag in lower case suits: the lowest is preferred. It is empty for no tag. */
unsigned kg_language_rank(const KgNaming *naming, KgSpan language);

/* Finds names in one snapshot, and remembers the recent ones. Cheap to make; it keeps `snapshot`
 * alive, and belongs to one thread at a time. `naming` must outlive it. */
typedef struct KgNamer KgNamer;

/* KG_BAD_USAGE if a "name-relation" is no term in this store, as when its prefix is unknown. */
KgStatus kg_namer_new(KgSnapshot *snapshot, const KgNaming *naming, KgNamer **out, KgError *error);
void kg_namer_free(KgNamer *namer);

/* Appends the name of `id`: any UTF-8, with nothing escaped. A literal's name is its text. A term
 * that the graph gives no name is named by its label, or the last part of its IRI. */
KgStatus kg_name(KgNamer *namer, KgSpace space, KgId id, KgText *text);

/* The same for a label, which need not be in the store. */
KgStatus kg_name_label(KgNamer *namer, KgSpace space, KgSpan label, KgText *text);

/* What the edges of a relation say about their source. Later releases may add roles. */
typedef enum {
    KG_ROLE_OTHER,
    KG_ROLE_NAME,
    KG_ROLE_SYNONYM,
    KG_ROLE_DESCRIPTION,
    KG_ROLE_TYPE,
    KG_ROLE_CATEGORY /* a table's column, which gives the types of a node that has no others */
} KgRole;

KgStatus kg_role(KgNamer *namer, KgId relation, KgRole *role);

/* Appends the best text that a relation of `role` gives `node`, chosen as a name is. KG_NOT_FOUND
 * if there is none. */
KgStatus kg_text_of(KgNamer *namer, KgId node, KgRole role, KgText *text);

/* ---- Search -------------------------------------------------------------------------------
 *
 * A text matches if it holds all the words, ignoring case and accents. A word is a run of letters
 * and digits, and one that ends in * matches as a prefix. The texts are the literals and the plain
 * labels.
 *
 * A search makes whatever part of the index is missing, out of date or damaged, and keeps it in the
 * store's folder. That needs no writer, and is no change to the store. */

/* Holds what cannot be kept in the store's folder, and lets threads wait for one build instead of
 * each running its own. It serves all versions of one store, and threads may share it. Where a
 * call takes NULL, nothing outlasts the call but what is in the store's folder. */
typedef struct KgSearchCache KgSearchCache;

/* `tmp` is the folder for temporary files, or NULL for the system's. With `read_only`, the store's
 * folder is never written to. */
KgStatus kg_search_cache_new(const char *tmp, bool read_only, KgSearchCache **out);
void kg_search_cache_free(KgSearchCache *cache);

/* Makes the index now, so that no search has to. Without a cache, it is a failure if the index
 * cannot be kept in the store. */
KgStatus kg_search_prepare(KgSnapshot *snapshot, KgSearchCache *cache, const KgWatch *watch,
                           KgBudget *budget, KgError *error);

/* Takes IDs, which live only during the call. A failure ends the work. */
typedef KgStatus KgTakeIds(void *context, const KgId *ids, size_t count, KgError *error);

/* Finds the literals and plain labels that match, in rising order. Some may have lost their edges.
 * `words` without a letter or digit match nothing. */
KgStatus kg_search_terms(KgSnapshot *snapshot, KgSearchCache *cache, KgSpan words, KgTakeIds *take,
                         void *context, const KgWatch *watch, KgBudget *budget, KgError *error);

typedef enum {
    KG_MATCH_EXACT, /* a name that has these words and no others, in this order */
    KG_MATCH_NAME,  /* another name, or a synonym */
    KG_MATCH_OTHER
} KgMatch;

/* A node, and the best of its texts that match. */
typedef struct {
    KgId node;
    KgId relation; /* from the node to the text; KG_ANY if the text is the node's own label */
    KgId text;
    KgMatch match;
    uint64_t degree;
} KgHit;

typedef struct KgHits KgHits;

/* Finds the nodes that have a matching text: by KgMatch, then the highest degree first, then by ID.
 * The hits hold memory of `budget`, which must outlive them. */
KgStatus kg_search(KgSnapshot *snapshot, KgSearchCache *cache, const KgNaming *naming, KgSpan words,
                   const KgWatch *watch, KgBudget *budget, KgHits **out, KgError *error);

size_t kg_hits_count(const KgHits *hits);

/* The hit at `index`, which lives as long as `hits`; NULL past the last. */
const KgHit *kg_hit(const KgHits *hits, size_t index);

void kg_hits_free(KgHits *hits);

KG_END_DECLARATIONS

#endif
