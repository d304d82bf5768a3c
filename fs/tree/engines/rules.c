/* Reading a file of rules as an update. */
#include "fs/tree/engines/rules.h"

#include "engines/datalog/datalog.h"
#include "fs/tree/engines/answers.h"
#include "store/base/text.h"

KgStatus rules_read_update(KgChange *change, const Update *update, KgError *error)
{
    KgText text = {0};
    KgStatus status =
        answer_read_text(update->path, update->name, DATALOG_MOST_BYTES, &text, error);
    DatalogRequest request = {
        .text = text_span(&text), .name = update->name, .watch = update->watch};
    if (status == KG_OK)
        status = datalog_infer(change, &request, error);
    kg_text_free(&text);
    return status;
}
