/* The keys under which labels are kept in a dictionary, where byte order is the order of IDs. Only
 * plain labels of digits differ from their keys: they come first, in numeric order. */
#ifndef STORE_DICTIONARY_SORT_KEY_H
#define STORE_DICTIONARY_SORT_KEY_H

#include "store/base/text.h"

#define SORT_KEY_MOST_DIGITS 200
#define SORT_KEY_ROOM (SORT_KEY_MOST_DIGITS + 3)

/* The key of a plain label: the label itself, or bytes in `room`. No key holds a NUL. */
KgSpan sort_key_of(KgSpan label, char room[SORT_KEY_ROOM]);

/* The label of a key of any store: the key itself, or bytes in `room`. */
KgSpan sort_key_label(KgSpan key, char room[SORT_KEY_ROOM]);

#endif
