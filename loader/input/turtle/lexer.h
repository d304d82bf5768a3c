/* The tokens of Turtle and TriG, with their places, from a stream. */
#ifndef LOADER_INPUT_TURTLE_LEXER_H
#define LOADER_INPUT_TURTLE_LEXER_H

#include "loader/input/parser.h"

#define STATEMENT_TOO_LONG "a statement is longer than the limit of 256 MiB for --skip-bad"

/* Start from {0} with a parser and a place. At a fault, `place` is where it lies. */
typedef struct {
    Parser *parser;
    KgSpan rest;  /* of the stream's window */
    size_t whole; /* the bytes of `rest` before its last delimiter: no name or number that starts
 there is cut off by the window's end */
    Place place;
    bool after_return; /* the last byte was a CR, so an LF starts no further line */
    bool after_name;   /* nothing stands between a prefixed name and `rest` */
    KgText base;
    bool base_is_file; /* there is no base yet, and the file's own IRI may serve */

    /* While it `keeps`, the `kept` bytes before `rest` stay in the window, to be read again. */
    bool keeps;
    size_t kept;
    Place kept_place;
} TurtleLexer;

void lexer_start_keeping(TurtleLexer *lexer);
void lexer_stop_keeping(TurtleLexer *lexer);

/* Goes back to where the keeping started, and stops it. */
void lexer_rewind(TurtleLexer *lexer);

/* Whether `rest` reaches the end of the input. */
bool lexer_has_all(const TurtleLexer *lexer);

/* Lengthens `rest`, unless it has all. */
KgStatus lexer_extend(TurtleLexer *lexer);

void lexer_advance(TurtleLexer *lexer, size_t count);

/* The same, for bytes that are known to be one line and its end. */
void lexer_advance_line(TurtleLexer *lexer, size_t count);

/* Passes spaces and comments. Then `rest` is empty only at the end. */
KgStatus lexer_next(TurtleLexer *lexer);

/* These take the token that `rest` starts with and append what it stands for. */

/* <iri>, resolved, with its brackets. Only one that `is_term`, and so no datatype, prefix or base,
 * can stay relative. */
KgStatus lexer_take_iri(TurtleLexer *lexer, bool is_term, KgText *label);

/* Any kind of string, as the quoted text of a canonical label. */
KgStatus lexer_take_string(TurtleLexer *lexer, KgText *label);

/* What follows a prefixed name's colon, without its backslashes. */
KgStatus lexer_take_local(TurtleLexer *lexer, KgText *local);

/* How many quotes, 1 or 3, open the string that `text` starts with. */
size_t lexer_count_quotes(KgSpan text);

/* Where that string closes, or where it must have: 0 if that is not in `text`. */
size_t lexer_find_close(KgSpan text, size_t quotes);

/* The prefix's name or the keyword that `rest` starts with; it may be empty. */
KgSpan lexer_word(const TurtleLexer *lexer);

/* A fault of `kind` at the start of `rest`. `expected` says, for SCAN_NO_TERM, what should stand
 * there. */
KgStatus lexer_refuse(TurtleLexer *lexer, ScanFault kind, const char *expected);

#endif
