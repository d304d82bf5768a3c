/* Reading the tree that a mount shows, without one. */
#ifndef KGFS_TREE_H
#define KGFS_TREE_H

#include "graph.h"

KG_BEGIN_DECLARATIONS

/* The tree of one snapshot, with a bounded cache of its computed files. Threads may share it, once
 * its options are set. */
typedef struct KgTree KgTree;

/* The tree keeps `snapshot` alive. */
KgStatus kg_tree_open(KgSnapshot *snapshot, KgTree **out, KgError *error);

/* Its files must have been closed. */
void kg_tree_close(KgTree *tree);

/* Sets an option by its name in a mount's -o list, before the first read: ("timeout", "30"),
 * ("no-links", NULL). KG_BAD_USAGE if the name or the value is wrong. */
KgStatus kg_tree_set(KgTree *tree, const char *name, const char *value, KgError *error);

typedef enum { KG_FILE, KG_FOLDER, KG_LINK } KgPathType;

/* Paths are as a user would type them in the mount's top folder, and links are followed. A path
 * that leads nowhere gives KG_NOT_FOUND. */
KgStatus kg_tree_type(KgTree *tree, const char *path, KgPathType *type, KgError *error);

/* Takes a name, which lives only during the call. Returning false ends the listing. */
typedef bool KgNameVisit(void *context, const char *name, KgPathType type);

/* Lists the folder at `path`. */
KgStatus kg_tree_list(KgTree *tree, const char *path, KgNameVisit *visit, void *context,
                      KgError *error);

/* An open file, whose bytes do not change. Threads may read it at once. */
typedef struct KgFile KgFile;

/* Opens the file at `path`, computing it if need be. `watch` and `budget` serve this call only. */
KgStatus kg_file_open(KgTree *tree, const char *path, const KgWatch *watch, KgBudget *budget,
                      KgFile **out, KgError *error);
void kg_file_close(KgFile *file);

uint64_t kg_file_size(const KgFile *file);

/* Fills `buffer` with the `*length` bytes at `offset`; `*length` is lowered only at the end. */
KgStatus kg_file_read(KgFile *file, uint64_t offset, void *buffer, size_t *length, KgError *error);

/* Writes all of the file at `path` to `sink`. */
KgStatus kg_tree_read(KgTree *tree, const char *path, const KgSink *sink, const KgWatch *watch,
                      KgBudget *budget, KgError *error);

KG_END_DECLARATIONS

#endif
