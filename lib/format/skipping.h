/*
 * The lines that are passed over: comments, and under --skip-bad the records that are not in the format. They
 * are cut and counted as records are, so that offsets and lines add up, but they have no values.
 */
#ifndef FORMAT_SKIPPING_H
#define FORMAT_SKIPPING_H

#include "format/layout.h"

enum skip { SKIP_NONE, SKIP_COMMENT, SKIP_BAD };

enum skip skip_judge(const struct layout *layout, struct slice record);

static inline enum skip skip_of(const struct layout *layout, struct slice record)
{
    return UNLIKELY(layout->may_skip[record.data[0]]) ? skip_judge(layout, record) : SKIP_NONE;
}

#endif
