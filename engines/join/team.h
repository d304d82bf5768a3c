/* One join, run by several threads for a reader that takes its matches on one. */
#ifndef ENGINES_JOIN_TEAM_H
#define ENGINES_JOIN_TEAM_H

#include "engines/join/join.h"

#define JOIN_MOST_MEMBERS 8

typedef struct JoinTeam JoinTeam;

/* `query` has atoms and variables, but no seeds, and no test that minds its thread. `threads` is at
 * least 1. */
KgStatus join_team_new(const JoinQuery *query, unsigned threads, JoinTeam **out);
void join_team_free(JoinTeam *team);

/* Gives some more matches, which last until the next call; `*count` is 0 only at the end. The
 * threads work only during a call, and find thousands at a time. */
KgStatus join_team_next(JoinTeam *team, const KgId **rows, size_t *count);

#endif
