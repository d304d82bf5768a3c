/* One join on several threads. They work in rounds, each filling a buffer from its own share, so
 * the order of the matches does not depend on their timing. */
#include "engines/join/team.h"

#include "store/base/error.h"
#include "store/base/memory.h"
#include "store/base/parallel.h"

#include <stdlib.h>

#define BUFFER_BYTES (256 * KIB)

typedef struct {
    Join *join;
    KgId *rows;
    size_t count;
    bool done;
} Member;

struct JoinTeam {
    Member members[JOIN_MOST_MEMBERS];
    unsigned size;
    unsigned next;   /* the member whose rows are to be given next */
    size_t capacity; /* of each buffer, in rows */
};

static KgStatus member_init(JoinTeam *team, const JoinQuery *query, unsigned index)
{
    Member *member = &team->members[index];
    member->rows = malloc(team->capacity * query->width * sizeof(KgId));
    if (!member->rows)
        return KG_NO_MEMORY;
    TRY(join_new(query, &member->join));
    join_share(member->join, index, team->size);
    join_start(member->join, NULL, 0);
    return KG_OK;
}

KgStatus join_team_new(const JoinQuery *query, unsigned threads, JoinTeam **out)
{
    JoinTeam *team = calloc(1, sizeof *team);
    if (!team)
        return KG_NO_MEMORY;
    team->next = team->size = LESSER(threads, JOIN_MOST_MEMBERS);
    team->capacity = 1 + BUFFER_BYTES / (query->width * sizeof(KgId));
    KgStatus status = KG_OK;
    for (unsigned i = 0; i < team->size && status == KG_OK; i++)
        status = member_init(team, query, i);
    if (status == KG_OK)
        *out = team;
    else
        join_team_free(team);
    return status;
}

void join_team_free(JoinTeam *team)
{
    for (unsigned i = 0; team && i < team->size; i++) {
        join_free(team->members[i].join);
        free(team->members[i].rows);
    }
    free(team);
}

static KgStatus fill_buffer(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)worker, (void)error;
    JoinTeam *team = context;
    Member *member = &team->members[index];
    size_t count = 0; /* on this thread's stack, since members share cache lines */
    if (!member->done)
        TRY(join_next(member->join, member->rows, team->capacity, &count));
    member->count = count;
    member->done = count < team->capacity;
    return KG_OK;
}

KgStatus join_team_next(JoinTeam *team, const KgId **rows, size_t *count)
{
    for (*count = 0; *count == 0; team->next++) {
        if (team->next == team->size) {
            unsigned busy = 0;
            for (unsigned i = 0; i < team->size; i++)
                busy += !team->members[i].done;
            if (busy == 0)
                break;
            TRY(parallel_run(busy, team->size, fill_buffer, team, NULL));
            team->next = 0;
        }
        *rows = team->members[team->next].rows;
        *count = team->members[team->next].count;
    }
    return KG_OK;
}
