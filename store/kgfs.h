/* libkgfs: a knowledge graph in a folder. Programs include this header, which includes one
 * for each subject.
 *
 * Caveats first:
 *  - A store has one writer and any number of readers, across processes.
 *  - A snapshot never changes, and any number of threads may share it. Cursors, printers and
 *    changes belong to one thread at a time.
 *  - IDs last through updates and merges. A rebuild may renumber them: see KgInfo.generation.
 *  - Files are mapped and checked block by block at first touch, so any read may return
 *    KG_CORRUPT. Cutting a file short while a process has it open raises SIGBUS there.
 *  - The library never prints or exits and has no mutable globals.
 *  - A struct that the library hands out by pointer may gain fields at its end.
 *  - Every `error` and `watch` argument may be NULL. Every free, close and release takes NULL.
 *    Other pointers must not be, and a call that returns no status trusts its enums too. */
#ifndef KGFS_H
#define KGFS_H

#define KG_VERSION "1.1.0" /* of the library */
#define KG_FORMAT 2        /* of new stores; it reads and changes those of format 1 too */

#include "kgfs/analytics.h"
#include "kgfs/backup.h"
#include "kgfs/base.h"
#include "kgfs/diff.h"
#include "kgfs/draft.h"
#include "kgfs/embeddings.h"
#include "kgfs/graph.h"
#include "kgfs/input.h"
#include "kgfs/named_graphs.h"
#include "kgfs/query.h"
#include "kgfs/rules.h"
#include "kgfs/search.h"
#include "kgfs/session.h"
#include "kgfs/tree.h"
#include "kgfs/values.h"
#include "kgfs/write.h"

#endif
