/* The files that are known but cannot be read. Each function says what the file is and what to do
 * with it, or gives NULL. */
#ifndef LOADER_INPUT_FOREIGN_H
#define LOADER_INPUT_FOREIGN_H

#include "store/base/text.h"

const char *foreign_by_name(const char *path);
const char *foreign_by_content(KgSpan head);

/* Whether the zip that starts with `head` is a spreadsheet. */
bool foreign_is_spreadsheet(KgSpan head);

#endif
