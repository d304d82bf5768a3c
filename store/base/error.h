/* Making and passing on errors. */
#ifndef STORE_BASE_ERROR_H
#define STORE_BASE_ERROR_H

#include "store/kgfs.h"

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* Returns from the caller unless `call` gives KG_OK. For functions with nothing to clean up. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        KgStatus tried = (call);                                                                   \
        if (tried != KG_OK)                                                                        \
            return tried;                                                                          \
    } while (0)

/* Sets the status and message of `error`, which may be NULL. Control characters and broken UTF-8 in
 * the result are escaped, so users' text may be passed as it is. An argument may be
 * `error->message` itself. */
void error_set(KgError *error, KgStatus status, const char *format, ...) PRINTF_LIKE(3);

/* As error_set, with ": " and the text of errno after the message. Returns the matching status. */
KgStatus error_set_errno(KgError *error, const char *format, ...) PRINTF_LIKE(2);

/* Shows the compiler and the analyser that a failure is never KG_OK. */
static inline KgStatus error_never_ok(KgStatus status)
{
    return status == KG_OK ? KG_IO : status;
}

/* `return FAIL(error, KG_BAD_INPUT, "%s:%d: ...", ...);` */
#define FAIL(error, status, ...) (error_set(error, status, __VA_ARGS__), (status))
#define FAIL_ERRNO(error, ...) error_never_ok(error_set_errno(error, __VA_ARGS__))

/* The status for an errno value. */
KgStatus error_from_errno(int number);

/* Entry points call error_clear first and return through error_finish, which gives a default
 * message to a failure that has none. Code between them may therefore return a bare KG_NO_MEMORY.
 */
void error_clear(KgError *error);
KgStatus error_finish(KgError *error, KgStatus status);

/* Copies `text` into `out` for one line of a terminal or log: control characters and bytes that are
 * not UTF-8 become escapes, and what does not fit becomes "...". `size` is at least 8. */
void error_escape(char *out, size_t size, KgSpan text);

/* Calls on a KgWatch that may be NULL or partly filled. */
static inline KgStatus watch_poll(const KgWatch *watch)
{
    return watch && watch->cancelled && watch->cancelled(watch->context) ? KG_CANCELLED : KG_OK;
}

/* Reports progress, then polls. */
KgStatus watch_progress(const KgWatch *watch, const char *phase, uint64_t done, uint64_t total);
void watch_notice(const KgWatch *watch, const char *format, ...) PRINTF_LIKE(2);

#endif
