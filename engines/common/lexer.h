/* The tokens of SPARQL. Rules write their terms in the same way, and so use them too. */
#ifndef ENGINES_COMMON_LEXER_H
#define ENGINES_COMMON_LEXER_H

#include "store/base/text.h"

typedef enum {
    TOKEN_END,
    TOKEN_BAD, /* `value` says why */
    TOKEN_IRI,
    TOKEN_PREFIXED,
    TOKEN_BLANK,
    TOKEN_VARIABLE,
    TOKEN_STRING,
    TOKEN_LANGUAGE,
    TOKEN_INTEGER,
    TOKEN_DECIMAL,
    TOKEN_DOUBLE,
    TOKEN_WORD,
    TOKEN_SYMBOL
} TokenKind;

typedef struct {
    TokenKind kind;
    KgSpan text;  /* all of it */
    KgSpan value; /* without quotes, brackets or sigil; escapes are checked but not undone */
} Token;

/* The first token of `text`, which is valid UTF-8. */
Token lexer_token(KgSpan text);

#endif
