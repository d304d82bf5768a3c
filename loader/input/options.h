/* What the user said about the input. */
#ifndef LOADER_INPUT_OPTIONS_H
#define LOADER_INPUT_OPTIONS_H

#include "store/kgfs.h"

#define STANDARD_INPUT "standard input" /* the name of the file - */

/* --context URL=FILE: the file that stands for a remote JSON-LD context. Without "URL=" the url is
 * empty, and the file is the context of JSON that has none. */
typedef struct {
    char *url, *path;
} ContextFile;

typedef enum { HEADER_UNSAID, HEADER_PRESENT, HEADER_ABSENT } HeaderChoice;

/* Which graph a file's edges go to. */
typedef enum { GRAPHS_AS_WRITTEN, GRAPHS_ONE, GRAPHS_PER_FILE, GRAPHS_DROPPED } GraphChoice;

/* Start from {0}. A text is NULL unless it was given. */
typedef struct InputOptions {
    /* Each file may have its own of these. */
    char *format, *base, *columns, *encoding, *key, *links, *relation;
    char separator;
    HeaderChoice header;
    bool edge_properties, quoted_text;
    GraphChoice graphs;
    char *graph; /* with GRAPHS_ONE, as it was typed */

    bool skip_bad;
    char *skipped_path; /* --skip-bad=FILE */
    bool shared_blanks;
    bool relative_iris;
    ContextFile *contexts;
    size_t context_count, context_capacity;

    /* Each --for begins a scope: the options of the files that its pattern matches. */
    struct InputOptions *scopes;
    size_t scope_count, scope_capacity;
    char *pattern;      /* of a scope */
    bool key_is_scoped; /* in a file's options: its key was given for that file */
} InputOptions;

/* Sets the option `name`. Returns KG_NOT_FOUND, with no message, if it is not about input. */
KgStatus input_options_set(InputOptions *options, const char *name, const char *value,
                           KgError *error);
void input_options_free(InputOptions *options);

/* Whether they put any file in a graph of their choosing. */
bool input_options_name_graphs(const InputOptions *options);

/* The options of the file called `name`; they borrow from `options`, which may be NULL. Unless
 * `matched` is NULL, it gets true for each scope that applies. */
InputOptions input_options_for(const InputOptions *options, const char *name, bool *matched);

#endif
