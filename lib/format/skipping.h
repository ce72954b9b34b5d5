/*
 * The rows that are no records. They are cut and counted as records are, so that offsets and lines add up,
 * but they have no values. Their first byte gives them away or lets nearly all others pass.
 */
#ifndef FORMAT_SKIPPING_H
#define FORMAT_SKIPPING_H

#include "format/layout.h"

enum skip {
    SKIP_NONE,
    SKIP_COMMENT,
    SKIP_FILLER, /* a blank row, or a rule that is drawn across the table */
    SKIP_TOTAL,
    SKIP_HEADER, /* once more, as where files have been joined */
    SKIP_BAD,    /* not in the format, under --skip-bad */
};

/* Sets `may_skip` in a layout that is known. */
void skip_mark_suspects(struct layout *layout);

enum skip skip_judge(const struct layout *layout, struct slice record);

static inline enum skip skip_of(const struct layout *layout, struct slice record)
{
    return UNLIKELY(layout->may_skip[record.data[0]]) ? skip_judge(layout, record) : SKIP_NONE;
}

#endif
