/* Writing a layer's six streams from its edges in srd order. */
#ifndef LOADER_BUILD_STREAMS_H
#define LOADER_BUILD_STREAMS_H

#include "loader/sort/runs.h"
#include "store/layer/layer_draft.h"

/* `lexicon` knows every ID of `edges`. */
KgStatus streams_write(Workshop *shop, const Runs *edges, const Lexicon *lexicon, bool is_base,
                       LayerDraft *draft, KgError *error);

#endif
