/* Writing a field of CSV. */
#ifndef STORE_TERM_CSV_H
#define STORE_TERM_CSV_H

#include "store/kgfs.h"

/* Appends `text`, which has no escapes, quoted where RFC 4180 asks for that. If `guarded`, text
 * that a spreadsheet would run as a formula gets a ' in front. `alone` says that the field is the
 * only one of its line, where an empty one is written "" since many readers skip an empty line. */
KgStatus csv_append_field(KgText *out, KgSpan text, bool guarded, bool alone);

#endif
