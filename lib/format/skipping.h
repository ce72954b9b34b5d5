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

enum suspicion { SUSPECT_NEVER, SUSPECT_BY_START, SUSPECT_ALWAYS };

/* Sets `may_skip` in a layout that is known. */
void skip_mark_suspects(struct layout *layout);

enum skip skip_judge(const struct layout *layout, struct slice record);

/* Whether it starts, after any quote or sign, with a word or a number that neither a total nor the header has
 * there. */
static inline bool starts_as_data(const struct layout *layout, struct slice record)
{
    const uint8_t *start = record.data + !is_word_byte(record.data[0]);
    const uint32_t word = load_le32(start) | 0x20202020;

    if (record.size > layout->header.size && layout->header.size &&
        equal_padded(record.data, layout->header.data, MIN(layout->header.size, 16)))
        return false;
    for (size_t i = 0; i < 5; i++)
        if (word == load_le32((const uint8_t *)"totasubtgransummgesa" + 4 * i))
            return false;
    return is_letter(*start) || is_digit(*start) || *start >= 0x80;
}

/* The record is padded. */
static inline enum skip skip_of(const struct layout *layout, struct slice record)
{
    const uint8_t suspicion = layout->may_skip[record.data[0]];

    return LIKELY(!suspicion || (suspicion == SUSPECT_BY_START && starts_as_data(layout, record)))
               ? SKIP_NONE
               : skip_judge(layout, record);
}

#endif
