/* The file of the lines that --skip-bad leaves out. */
#include "loader/input/skipped.h"

#include "store/base/file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

KgStatus skipped_note(SkippedLines *lines, const KgError *reason, KgSpan line)
{
    while (span_ends(line, SPAN("\n")) || span_ends(line, SPAN("\r")))
        line.length--;
    TRY(text_printf(&lines->text, "# %s\n", reason->message));
    TRY(text_append_span(&lines->text, line));
    lines->count++;
    return text_append_char(&lines->text, '\n');
}

KgStatus skipped_write(Skipped *skipped, SkippedLines *lines, KgError *error)
{
    if (skipped->count == 0) {
        const char *reason = lines->text.data + strlen("# ");
        error_set(&skipped->first, KG_BAD_INPUT, "%.*s", (int)strcspn(reason, "\n"), reason);
        int flags = O_WRONLY | O_CREAT | O_CLOEXEC | (skipped->appends ? O_APPEND : O_TRUNC);
        skipped->file = skipped->path ? open(skipped->path, flags, 0666) : -1;
    }
    skipped->count += lines->count;
    if (skipped->path &&
        (skipped->file < 0 || !file_write(skipped->file, lines->text.data, lines->text.length)))
        return FAIL_ERRNO(error, "%s: cannot write the skipped lines (--skip-bad=FILE moves them)",
                          skipped->path);
    lines->count = 0;
    text_truncate(&lines->text, 0);
    return KG_OK;
}

KgStatus skipped_finish(Skipped *skipped, KgStatus status, const KgWatch *watch, KgError *error)
{
    if (skipped->count == 0)
        return status;
    if (skipped->file >= 0 && close(skipped->file) != 0 && status == KG_OK)
        return FAIL_ERRNO(error, "%s: cannot write the skipped lines", skipped->path);
    if (status == KG_OK)
        watch_notice(watch, "skipped %" PRIu64 " bad line%s%s%s; the first is %s", skipped->count,
                     skipped->count == 1 ? "" : "s", skipped->path ? ", listed in " : "",
                     skipped->path ? skipped->path : "", skipped->first.message);
    return status;
}
