/* Making and passing on errors. */
#include "store/base/error.h"

#include "store/base/text.h"
#include "store/base/utf8.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

const char *kg_version(void)
{
    return KG_VERSION;
}

const char *kg_status_text(KgStatus status)
{
    static const char *const texts[] = {
        [KG_OK] = "no error",
        [KG_NOT_FOUND] = "not found",
        [KG_BAD_INPUT] = "malformed input",
        [KG_BAD_USAGE] = "wrong argument",
        [KG_UNSUPPORTED] = "not supported",
        [KG_LIMIT] = "a limit was passed",
        [KG_CORRUPT] = "the store is damaged",
        [KG_NO_MEMORY] = "out of memory",
        [KG_NO_SPACE] = "no space left on the disk",
        [KG_READ_ONLY] = "the store is read-only",
        [KG_BUSY] = "the store has a writer already",
        [KG_EXISTS] = "exists already",
        [KG_CANCELLED] = "interrupted",
        [KG_IO] = "input/output error",
        [KG_TIMED_OUT] = "timed out",
    };
    return (size_t)status < sizeof texts / sizeof *texts ? texts[status] : "unknown error";
}

void error_escape(char *out, size_t size, KgSpan text)
{
    size_t used = 0;
    for (size_t at = 0; at < text.length;) {
        char piece[8];
        uint32_t code;
        size_t step = utf8_decode(text.data + at, text.length - at, &code);
        size_t length = step;
        if (step == 0) {
            length = (size_t)snprintf(piece, sizeof piece, "\\x%02X", (uint8_t)text.data[at]);
            step = 1;
        } else if (code == '\t' || code == '\n' || code == '\r') {
            piece[0] = '\\';
            piece[1] = (char)(code == '\t' ? 't' : code == '\n' ? 'n' : 'r');
            length = 2;
        } else if (utf8_is_control(code)) {
            length = (size_t)snprintf(piece, sizeof piece, "\\u%04X", (uint8_t)code);
        } else {
            memcpy(piece, text.data + at, step);
        }
        if (used + length + sizeof "..." > size) {
            memcpy(out + used, "...", sizeof "...");
            return;
        }
        memcpy(out + used, piece, length);
        used += length;
        at += step;
    }
    out[used] = '\0';
}

__attribute__((format(printf, 3, 0))) static void word(KgError *error, const char *cause,
                                                       const char *format, va_list arguments)
{
    char raw[2 * sizeof error->message];
    if (vsnprintf(raw, sizeof raw, format, arguments) < 0)
        raw[0] = '\0';
    size_t length = strlen(raw);
    if (cause)
        snprintf(raw + length, sizeof raw - length, ": %s", cause);
    error_escape(error->message, sizeof error->message, span_of(raw));
}

void error_set(KgError *error, KgStatus status, const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    word(error, NULL, format, arguments);
    va_end(arguments);
    error->status = status;
}

KgStatus error_from_errno(int number)
{
    switch (number) {
    case ENOENT:
        return KG_NOT_FOUND;
    case ENOMEM:
        return KG_NO_MEMORY;
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
        return KG_NO_SPACE;
    case EROFS:
        return KG_READ_ONLY;
    default:
        return KG_IO;
    }
}

KgStatus error_set_errno(KgError *error, const char *format, ...)
{
    int number = errno;
    if (error) {
        char cause[128];
        va_list arguments;
        va_start(arguments, format);
        word(error, strerror_r(number, cause, sizeof cause), format, arguments);
        va_end(arguments);
        error->status = error_from_errno(number);
    }
    errno = number;
    return error_from_errno(number);
}

void error_clear(KgError *error)
{
    if (error) {
        error->status = KG_OK;
        error->message[0] = '\0';
    }
}

KgStatus error_finish(KgError *error, KgStatus status)
{
    if (error && status != KG_OK && error->status != status)
        error_set(error, status, "%s", kg_status_text(status));
    return status;
}

KgStatus watch_progress(const KgWatch *watch, const char *phase, uint64_t done, uint64_t total)
{
    if (watch && watch->progress)
        watch->progress(watch->context, phase, done, total);
    return watch_poll(watch);
}

void watch_notice(const KgWatch *watch, const char *format, ...)
{
    if (!watch || !watch->notice)
        return;
    KgError notice;
    va_list arguments;
    va_start(arguments, format);
    word(&notice, NULL, format, arguments);
    va_end(arguments);
    watch->notice(watch->context, notice.message);
}
