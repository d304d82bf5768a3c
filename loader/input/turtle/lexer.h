/* The tokens of Turtle and TriG, with their places, from a stream. */
#ifndef LOADER_INPUT_TURTLE_LEXER_H
#define LOADER_INPUT_TURTLE_LEXER_H

#include "loader/input/parser.h"

/* Start from {0} with a parser and a place. At a fault, `place` is where it lies. */
typedef struct {
    Parser *parser;
    KgSpan rest;  /* of the stream's window */
    size_t whole; /* a name, number or tag that starts in so many bytes of it also ends there */
    Place place;
    bool after_return;
    KgText base;
    bool base_is_file;
} TurtleLexer;

void lexer_advance(TurtleLexer *lexer, size_t count);

/* The same, for bytes that are known to be one line and its end. */
void lexer_advance_line(TurtleLexer *lexer, size_t count);

/* Passes spaces and comments. Then `rest` is empty only at the end. */
KgStatus lexer_next(TurtleLexer *lexer);

/* These take the token that `rest` starts with and append what it stands for. */

/* <iri>, resolved, with its brackets. */
KgStatus lexer_take_iri(TurtleLexer *lexer, KgText *label);

/* Any kind of string, as the quoted text of a canonical label. */
KgStatus lexer_take_string(TurtleLexer *lexer, KgText *label);

/* What follows a prefixed name's colon, without its backslashes. */
KgStatus lexer_take_local(TurtleLexer *lexer, KgText *local);

/* The prefix's name or the keyword that `rest` starts with; it may be empty. */
KgSpan lexer_word(const TurtleLexer *lexer);

/* A fault of `kind` at the start of `rest`. `expected` words SCAN_NO_TERM. */
KgStatus lexer_refuse(TurtleLexer *lexer, ScanFault kind, const char *expected);

#endif
