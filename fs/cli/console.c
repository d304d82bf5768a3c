/* Messages, progress, results and Ctrl-C. */
#include "fs/cli/console.h"

#include "store/base/clock.h"
#include "store/base/file.h"
#include "store/base/memory.h"

#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <syslog.h>
#include <unistd.h>

#define QUIET_SECONDS 0.3 /* work that ends sooner shows no progress */
#define REDRAW_SECONDS 0.1

static atomic_int caught;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static double next_draw;
static bool drawn;
static bool to_system_log;

static void wipe(void)
{
    if (drawn)
        fputs("\r\033[K", stderr);
    drawn = false;
}

static bool cancelled(void *context)
{
    (void)context;
    return atomic_load(&caught) != 0;
}

static void show_progress(void *context, const char *phase, uint64_t done, uint64_t total)
{
    (void)context;
    double now = seconds_now();
    pthread_mutex_lock(&lock);
    if (next_draw == 0)
        next_draw = now + QUIET_SECONDS;
    if (now >= next_draw) {
        next_draw = now + REDRAW_SECONDS;
        drawn = isatty(STDERR_FILENO);
        if (drawn && total)
            fprintf(stderr, "\r%s: %.0f%%\033[K", phase,
                    100 * (double)LESSER(done, total) / (double)total);
        else if (drawn)
            fprintf(stderr, "\r%s: %s\033[K", phase, console_count(done).text);
    }
    pthread_mutex_unlock(&lock);
}

static void show_notice(void *context, const char *message)
{
    (void)context;
    console_say("kgfs: %s", message);
}

const KgWatch console_watch = {cancelled, show_progress, show_notice, NULL};

static void note_signal(int number)
{
    atomic_store(&caught, number);
}

void console_catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = (int)SA_RESETHAND}, before;
    for (size_t i = 0; i < COUNT_OF(numbers); i++) /* nohup's choice stands */
        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(numbers[i], &action, NULL);
}

void console_finish(void)
{
    wipe();
    if (atomic_load(&caught))
        raise(atomic_load(&caught));
}

void console_say(const char *format, ...)
{
    char raw[4 * KIB], line[4 * KIB];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    error_escape(line, sizeof line, span_of(raw));
    pthread_mutex_lock(&lock);
    wipe();
    if (to_system_log)
        syslog(LOG_DAEMON | LOG_WARNING, "%s", line);
    else
        fprintf(stderr, "%s\n", line);
    pthread_mutex_unlock(&lock);
}

void console_use_system_log(void)
{
    to_system_log = true;
}

KgStatus console_write(KgSpan bytes, KgError *error)
{
    pthread_mutex_lock(&lock);
    wipe();
    pthread_mutex_unlock(&lock);
    if (!file_write(STDOUT_FILENO, bytes.data, bytes.length))
        return FAIL_ERRNO(error, "cannot write to standard output");
    return KG_OK;
}

Words console_count(uint64_t number)
{
    Words words = {{0}};
    unsigned digits = number_digits(number);
    size_t at = digits + (digits - 1) / 3;
    for (unsigned entry = 0; entry < digits; entry++, number /= 10) {
        if (entry && entry % 3 == 0)
            words.text[--at] = ',';
        words.text[--at] = (char)('0' + number % 10);
    }
    return words;
}

Words console_size(uint64_t bytes)
{
    static const char *const units[] = {"bytes", "KiB", "MiB", "GiB", "TiB"};
    Words words;
    double amount = (double)bytes;
    size_t unit = 0;
    for (; amount >= 1024 && unit + 1 < COUNT_OF(units); unit++)
        amount /= 1024;
    snprintf(words.text, sizeof words.text, "%.*f %s", unit > 0, amount, units[unit]);
    return words;
}
