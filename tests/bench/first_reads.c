/* first_reads DIR < NAMES: reads DIR/nodes/NAME/out whole for each line, and prints files a second.
 */
#include "tests/bench/timing.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

int main(int count, char **words)
{
    static char bytes[1 << 17];
    char name[NAME_MAX + 2], path[PATH_MAX];
    long files = 0;
    if (count != 2)
        return 2;
    double start = timing_seconds();
    for (; fgets(name, sizeof name, stdin); files++) {
        snprintf(path, sizeof path, "%s/nodes/%.*s/out", words[1], (int)strcspn(name, "\n"), name);
        int file = open(path, O_RDONLY);
        ssize_t got = file;
        while (file >= 0 && (got = read(file, bytes, sizeof bytes)) > 0)
            continue;
        if (got < 0) {
            perror(path);
            return 1;
        }
        close(file);
    }
    printf("%.0f\n", (double)files / (timing_seconds() - start));
    return 0;
}
