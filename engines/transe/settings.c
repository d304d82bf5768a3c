/* The settings of training, their defaults, and setting them by name. */
#include "engines/transe/transe.h"

#include "store/term/real.h"

#include <stdlib.h>

#define MOST_EPOCHS 1000000
#define MOST_BATCH 4096
#define MOST_NEGATIVES 4096
#define MOST_REAL 100 /* AdaGrad's steps are no longer than the rate, so vectors stay finite */

/* The defaults depend on the loss, which may be set last, so each value is set for both losses. */
struct KgTraining {
    TranseLoss loss;
    TranseSettings by_loss[2];
};

static const struct {
    const char *name;
    size_t offset;
    uint64_t least, most; /* of a whole number; 0 and 0 for a real one */
} options[] = {
    {"dimensions", offsetof(TranseSettings, dimensions), 1, TRANSE_MOST_DIMENSIONS},
    {"epochs", offsetof(TranseSettings, epochs), 1, MOST_EPOCHS},
    {"batch", offsetof(TranseSettings, batch), 1, MOST_BATCH},
    {"negatives", offsetof(TranseSettings, negatives), 1, MOST_NEGATIVES},
    {"check-every", offsetof(TranseSettings, check_every), 1, MOST_EPOCHS},
    {"seed", offsetof(TranseSettings, seed), 0, UINT64_MAX},
    {"rate", offsetof(TranseSettings, rate), 0, 0},
    {"margin", offsetof(TranseSettings, margin), 0, 0},
};

TranseSettings transe_defaults(TranseLoss loss)
{
    bool paper = loss == TRANSE_MARGIN;
    return (TranseSettings){.loss = loss,
                            .dimensions = paper ? 50 : 128,
                            .batch = paper ? 100 : 128,
                            .negatives = paper ? 1 : 256,
                            .epochs = 100,
                            .seed = 1,
                            .check_every = 10,
                            .rate = paper ? 0.001 : 0.12,
                            .margin = 1};
}

TranseSettings transe_settings(const KgTraining *training)
{
    return training ? training->by_loss[training->loss] : transe_defaults(TRANSE_SOFTMAX);
}

KgStatus kg_training_new(KgTraining **out)
{
    if (!(*out = malloc(sizeof **out)))
        return KG_NO_MEMORY;
    **out = (KgTraining){TRANSE_SOFTMAX,
                         {transe_defaults(TRANSE_SOFTMAX), transe_defaults(TRANSE_MARGIN)}};
    return KG_OK;
}

void kg_training_free(KgTraining *training)
{
    free(training);
}

static KgStatus set_number(KgTraining *training, size_t option, const char *value, KgError *error)
{
    const char *name = options[option].name;
    unsigned long long least = options[option].least, most = options[option].most;
    union {
        uint64_t whole;
        double real;
    } number;
    if (most == 0) {
        char *end;
        number.real = real_parse(value, &end);
        if (*end || !(number.real > 0 && number.real <= MOST_REAL))
            return FAIL(error, KG_BAD_USAGE, "--%s takes a number above 0 and up to %d, not '%s'",
                        name, MOST_REAL, value);
    } else if (!span_to_number(span_of(value), &number.whole) || number.whole < least ||
               number.whole > most) {
        return FAIL(error, KG_BAD_USAGE, "--%s takes a whole number from %llu to %llu, not '%s'",
                    name, least, most, value);
    }
    for (size_t loss = 0; loss < COUNT_OF(training->by_loss); loss++)
        memcpy((char *)&training->by_loss[loss] + options[option].offset, &number, sizeof number);
    return KG_OK;
}

KgStatus kg_training_set(KgTraining *training, const char *name, const char *value, KgError *error)
{
    error_clear(error);
    value = value ? value : "";
    for (size_t option = 0; option < COUNT_OF(options); option++)
        if (strcmp(name, options[option].name) == 0)
            return set_number(training, option, value, error);
    if (strcmp(name, "loss") != 0)
        return FAIL(error, KG_BAD_USAGE, "training has no option '%s'; see kgfs embed --help",
                    name);
    if (strcmp(value, "margin") != 0 && strcmp(value, "softmax") != 0)
        return FAIL(error, KG_BAD_USAGE, "--loss takes softmax or margin, not '%s'", value);
    training->loss = strcmp(value, "margin") == 0 ? TRANSE_MARGIN : TRANSE_SOFTMAX;
    return KG_OK;
}
