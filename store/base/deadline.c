/* A watch that also cancels work when its time is up. */
#include "store/base/deadline.h"

#include "store/base/clock.h"
#include "store/base/text.h"

#define MOST_SECONDS 1e9

/* Not by strtod, whose decimal point is the locale's. */
KgStatus deadline_parse(const char *text, double *seconds, KgError *error)
{
    const char *point = strchr(text, '.');
    double scale = 1;
    bool valid = strpbrk(text, "0123456789") != NULL;
    *seconds = 0;
    for (const char *at = text; valid && *at; at++) {
        if (at == point)
            continue;
        *seconds = 10 * *seconds + (*at - '0');
        scale *= point && at > point ? 10 : 1;
        valid = *at >= '0' && *at <= '9';
    }
    *seconds /= scale;
    if (valid && *seconds <= MOST_SECONDS)
        return KG_OK;
    return FAIL(error, KG_BAD_USAGE, "timeout takes seconds, such as 30 or 0.5, not '%s'", text);
}

static bool is_cancelled(void *context)
{
    Deadline *deadline = context;
    if (watch_poll(deadline->outer) != KG_OK)
        return true;
    if (deadline->seconds > 0 && seconds_now() > deadline->end)
        deadline->passed = true;
    return deadline->passed;
}

static void pass_progress(void *context, const char *phase, uint64_t done, uint64_t total)
{
    (void)watch_progress(((Deadline *)context)->outer, phase, done, total);
}

static void pass_notice(void *context, const char *message)
{
    watch_notice(((Deadline *)context)->outer, "%s", message);
}

void deadline_start(Deadline *deadline, double seconds, const KgWatch *outer)
{
    deadline->watch = (KgWatch){is_cancelled, pass_progress, pass_notice, deadline};
    deadline->outer = outer;
    deadline->seconds = seconds;
    deadline->end = seconds_now() + seconds;
    atomic_init(&deadline->passed, false);
}

KgStatus deadline_finish(const Deadline *deadline, KgStatus status, KgError *error)
{
    if (status != KG_CANCELLED || !deadline->passed)
        return status;
    return FAIL(error, KG_TIMED_OUT,
                "stopped at the timeout of %g s; ask for less, or allow longer", deadline->seconds);
}
