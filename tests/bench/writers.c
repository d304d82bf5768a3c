/* writers MOUNT COUNT SECONDS: that many processes each write one-edge files into updates/add/, one
 * after another, for that long. Prints the updates a second, up to when a read shows them all. */
#include "tests/bench/timing.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static int write_files(long writer, double end)
{
    char name[64], line[128];
    for (long number = 0; timing_seconds() < end; number++) {
        snprintf(name, sizeof name, "updates/add/%ld-%ld", writer, number);
        int length =
            snprintf(line, sizeof line, "<urn:new:%ld> <urn:new:wrote> <urn:new:%d-%ld> .\n",
                     writer, getpid(), number);
        int file = open(name, O_WRONLY | O_CREAT | O_TRUNC, 0644);
        if (file < 0 || write(file, line, (size_t)length) != length || close(file) != 0)
            return 1;
    }
    return 0;
}

static long count_edges(void)
{
    char line[32];
    FILE *file = fopen("edges/count", "r");
    if (!file || !fgets(line, sizeof line, file))
        exit(1);
    fclose(file);
    return strtol(line, NULL, 10);
}

int main(int count, char **words)
{
    if (count != 4 || chdir(words[1]) != 0)
        return 2;
    long before = count_edges();
    double start = timing_seconds(), end = start + strtod(words[3], NULL);
    for (long writer = strtol(words[2], NULL, 10); writer > 0; writer--) {
        pid_t child = fork();
        if (child <= 0)
            _exit(child < 0 || write_files(writer, end));
    }
    for (int status; wait(&status) > 0;)
        if (status != 0)
            return 1;
    long added = count_edges() - before;
    printf("%.0f\n", (double)added / (timing_seconds() - start));
    return 0;
}
