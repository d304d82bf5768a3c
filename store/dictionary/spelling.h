/* How labels are spelled in a dictionary, so that byte order is the order of their IDs. Only plain
 * labels of digits differ from their keys: they come first, in numeric order. */
#ifndef STORE_DICTIONARY_SPELLING_H
#define STORE_DICTIONARY_SPELLING_H

#include "store/base/text.h"

#define SPELLING_MOST_DIGITS 200
#define SPELLING_ROOM (SPELLING_MOST_DIGITS + 3)

/* The key of a plain label: the label itself, or bytes in `room`. No key holds a NUL. */
KgSpan spelling_key(KgSpan label, char room[SPELLING_ROOM]);

/* The label of a key of any store: the key itself, or bytes in `room`. */
KgSpan spelling_label(KgSpan key, char room[SPELLING_ROOM]);

#endif
