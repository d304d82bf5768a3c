/* What lies behind KgOptions. */
#ifndef LOADER_OPTIONS_H
#define LOADER_OPTIONS_H

#include "loader/build_context.h"
#include "loader/encode/prefixes.h"
#include "loader/input/input.h"

/* After a store's path, names the file for the lines that --skip-bad skips. */
#define SKIPPED_SUFFIX ".skipped"

/* A value that the user may have given. */
typedef struct {
    bool given;
    uint64_t value;
} GivenValue;

typedef struct {
    const char *name, *value;
} GivenOption;

struct KgOptions {
    GivenOption *given; /* as they were set; the strings are in `arena` */
    size_t given_count, given_capacity;
    Arena arena;
    InputOptions input;
    Resources resources;
    Prefixes prefixes;
    GivenValue force, keep_rejected, undirected, encoded;
    GivenValue layout; /* a KgLayout, or KG_LAYOUTS for adaptive */
    GivenValue tau, upsilon, eta, aggregate, btree, separate_ids, format;
};

/* `options`, or the defaults if that is NULL. */
const KgOptions *options_or_defaults(const KgOptions *options);

/* Changes those of the table and ID settings that were given. */
void options_apply(const KgOptions *options, KgSettings *settings);

#endif
