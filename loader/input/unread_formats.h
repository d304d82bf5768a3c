/* The files that are known but cannot be read. Each function says what the file is and what to do
 * with it, or gives NULL. */
#ifndef LOADER_INPUT_UNREAD_FORMATS_H
#define LOADER_INPUT_UNREAD_FORMATS_H

#include "store/base/text.h"

const char *unread_format_by_name(const char *path);
const char *unread_format_by_content(KgSpan head);

/* Whether the zip that starts with `head` is a spreadsheet. */
bool zip_is_spreadsheet(KgSpan head);

#endif
