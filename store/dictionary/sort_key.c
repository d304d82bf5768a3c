/* Between labels and their sort keys. */
#include "store/dictionary/sort_key.h"

#define NUMBER_MARK '\x01' /* no label holds a control character */

KgSpan sort_key_of(KgSpan label, char room[SORT_KEY_ROOM])
{
    if (label.length == 0 || label.length > SORT_KEY_MOST_DIGITS)
        return label;
    size_t zeros = 0;
    for (size_t i = 0; i < label.length; i++) {
        if (label.data[i] < '0' || label.data[i] > '9')
            return label;
        zeros += zeros == i && label.data[i] == '0';
    }
    size_t digits = label.length - zeros;
    room[0] = NUMBER_MARK;
    room[1] = (char)(digits + 1);
    memcpy(room + 2, label.data + zeros, digits);
    room[2 + digits] = (char)(zeros + 1);
    return (KgSpan){room, digits + 3};
}

KgSpan sort_key_label(KgSpan key, char room[SORT_KEY_ROOM])
{
    if (key.length < 3 || key.data[0] != NUMBER_MARK)
        return key;
    size_t digits = key.length - 3, zeros = (uint8_t)(key.data[key.length - 1] - 1);
    if (digits + zeros > SORT_KEY_MOST_DIGITS)
        return key;
    memset(room, '0', zeros);
    memcpy(room + zeros, key.data + 2, digits);
    return (KgSpan){room, zeros + digits};
}
