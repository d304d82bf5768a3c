/* Major compaction: reloading a graph into a new base, while changes go on. */
#ifndef LOADER_UPDATE_REBUILD_H
#define LOADER_UPDATE_REBUILD_H

#include "loader/update/writer.h"

/* The caller holds the writer's rebuild_lock. With `migrate`, the store gets the newest format. */
KgStatus rebuild_run(KgWriter *writer, const KgOptions *options, bool migrate, const KgWatch *watch,
                     KgError *error);

#endif
