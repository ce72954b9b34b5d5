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

enum suspicion { SUSPECT_NEVER, SUSPECT_AS_HEADER, SUSPECT_BY_START, SUSPECT_ALWAYS };

/* Sets `may_skip` in a layout that is known. */
void skip_mark_suspects(struct layout *layout);

enum skip skip_judge(const struct layout *layout, struct slice record);

/* Whether it starts, after any quote or sign, with a word or a number that no total has
 * there. */
static inline bool starts_as_data(const uint8_t *row)
{
    const uint8_t *start = row + !is_word_byte(row[0]);
    const uint32_t word = load_le32(start) | 0x20202020;

    for (size_t i = 0; i < 5; i++)
        if (word == load_le32((const uint8_t *)"totasubtgransummgesa" + 4 * i))
            return false;
    return is_letter(*start) || is_digit(*start) || *start >= 0x80;
}

/* False for most padded rows that are records. */
ALWAYS_INLINE bool skip_is_suspect(const struct layout *layout, const uint8_t *row)
{
    const uint8_t suspicion = layout->may_skip[row[0]];

    return UNLIKELY(suspicion) &&
           (suspicion == SUSPECT_ALWAYS ||
            (!((load_le64(row) ^ layout->header_start) & layout->header_mask) && layout->header_mask) ||
            (suspicion == SUSPECT_BY_START && !starts_as_data(row)));
}

static inline enum skip skip_of(const struct layout *layout, struct slice record)
{
    return UNLIKELY(skip_is_suspect(layout, record.data)) ? skip_judge(layout, record) : SKIP_NONE;
}

#endif
