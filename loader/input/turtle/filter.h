/* The filter in front of serd. serd misreads some valid terms and passes some invalid ones, so it
 * gets the grammar only: the filter follows the directives, checks each term and its size, limits
 * the nesting, and writes one token to a line, in these forms alone:
 *
 *   <:iri>  <7:local>   an IRI; one in the namespace with that number
 *   _:xname             a written blank node, apart from those that serd makes
 *   'label'             any literal, as its whole canonical label
 *   a  GRAPH  . , ; [ ] ( ) { }
 */
#ifndef LOADER_INPUT_TURTLE_FILTER_H
#define LOADER_INPUT_TURTLE_FILTER_H

#include "loader/input/lines/scanner.h"
#include "loader/input/turtle/lexer.h"
#include "store/base/intern.h"

#define FILTER_PAGE 1024

/* A token's kind is the first character of its form. */
typedef struct {
    Place place;
    char kind;
} TurtleToken;

typedef struct {
    TurtleLexer lexer;
    const Scanner *scanner;
    Intern names, namespaces;
    size_t *namespace_of; /* by the number of a name */
    size_t namespace_capacity;
    KgText term;

    KgText out;   /* the tokens for serd */
    size_t given; /* bytes of `out` that serd has */
    size_t depth; /* open brackets and braces */
    bool in_graph;
    bool in_directive; /* a bad one is never skipped: later statements would be misread */
    TurtleToken last;
    uint64_t parts;  /* terms of this statement so far; a whole [...] or (...) is one */
    uint64_t tokens; /* in this run */
    TurtleToken
        recent[FILTER_PAGE]; /* by number, to place serd's faults; it lags by a page at most */
    bool paused, ended;
    KgStatus status;

    /* With --skip-bad a run is one statement, whose text the lexer keeps. A graph's statements each
     * get braces of their own, without the graph's name. The run that opens the graph gets the
     * statement <:> <:> <:>, which no input can have, so that serd tells that name. */
    bool began_in_graph;
    KgText graph; /* its label */
    bool has_unlisted_directives;
    SkippedLines skipped;
} TurtleFilter;

KgStatus filter_new(Parser *parser, TurtleFilter **out);
void filter_free(TurtleFilter *filter);

/* Fills `page`, unless the run ends: at the end of the input, at a failure, or between two
 * statements of a long file, since serd frees some memory only with its reader. */
size_t filter_read(TurtleFilter *filter, char *page, size_t size);

/* Starts the next run, after one that `paused`. */
KgStatus filter_resume(TurtleFilter *filter);

/* Undoes a run under --skip-bad: the filter is paused before the run's statement. */
void filter_rewind(TurtleFilter *filter);

/* Whether the tokens so far end with a statement. */
bool filter_is_complete(const TurtleFilter *filter);

#endif
