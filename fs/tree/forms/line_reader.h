/* Reading an open file line by line. */
#ifndef FS_TREE_FORMS_LINE_READER_H
#define FS_TREE_FORMS_LINE_READER_H

#include "fs/tree/content/content.h"

/* Start from {content, watch}; free `buffer` afterwards. */
typedef struct {
    Content *content;
    const KgWatch *watch; /* polled for each piece that is read */
    uint64_t offset;      /* of the end of `buffer` in the file */
    KgText buffer;
    size_t at;
} LineReader;

/* Gives the next line, without its line break, until the next call; or NULL data at the end. */
KgStatus line_reader_next(LineReader *reader, KgSpan *line);

/* Takes the first field off `line`. Its data becomes NULL after the last. */
KgSpan line_take_field(KgSpan *line);

#endif
