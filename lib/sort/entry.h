/*
 * What the sorter sorts, and how two of them compare.
 *
 * An entry is key bytes followed by a record, which the sorter carries along without looking at it, unless
 * the order says that it breaks ties. The compared bytes are taken in columns of seven. An entry's label is
 * the first column in which it differs from the entry before it: sorting finds that out for free, runs store
 * it, and merging uses it never to compare the same bytes twice (offset-value coding).
 */
#ifndef SORT_ENTRY_H
#define SORT_ENTRY_H

#include "base/bytes.h"

#define COLUMN_SIZE 7

/* Labels up to LABEL_FAR are columns; that one also stands for all later ones. */
enum {
    LABEL_FAR = 252,
    LABEL_EQUAL = 254,
    LABEL_DESCENT = 255 /* out of order: only in files given to -m */
};

struct order {
    bool
        by_record; /* the record, less its last byte, is compared after the key; else ties keep their order */
    bool descending;
    bool unique; /* of equal entries only the first is kept, with the count of all */
};

struct entry {
    const uint8_t *data; /* padded */
    uint32_t key_size;
    uint32_t record_size;
    uint64_t count; /* how many records it stands for */
    uint32_t label;
};

static inline struct slice entry_key(const struct entry *e)
{
    return (struct slice){e->data, e->key_size};
}

static inline struct slice entry_record(const struct entry *e)
{
    return (struct slice){e->data + e->key_size, e->record_size};
}

static inline struct slice entry_compared(const struct entry *e, struct order order)
{
    return (struct slice){e->data, e->key_size + (order.by_record ? e->record_size - 1 : 0)};
}

static inline uint32_t label_of_column(size_t column)
{
    return (uint32_t)MIN(column, LABEL_FAR);
}

/* The low five bits of a word are free for the small sort. Above them is the number of bytes that are real.
 */
#define WORD_FREE_BITS 5
#define WORD_FULL ((uint64_t)COLUMN_SIZE << WORD_FREE_BITS)

/* What to XOR words with, for their order to be the wanted one. */
static inline uint64_t order_flip(struct order order)
{
    return order.descending ? UINT64_MAX << WORD_FREE_BITS : 0;
}

/* A column as a number, from eight `bytes` that start with it, where `left` bytes of the string remain. */
static inline uint64_t column_word_of(uint64_t bytes, size_t left)
{
    const size_t real = MIN(left, COLUMN_SIZE);

    return (bytes & ~(UINT64_MAX >> 8 * real)) | real << WORD_FREE_BITS;
}

static inline uint64_t column_word(const uint8_t *data, size_t left)
{
    return column_word_of(load_be64(data), left);
}

/* Compares padded strings that agree before `column`. Sets `label` to the later one's, next to the earlier.
 */
static inline int order_compare(struct order order, struct slice a, struct slice b, size_t column,
                                uint32_t *label)
{
    const size_t known = column * COLUMN_SIZE;
    const size_t limit = MIN(a.size, b.size);
    const size_t shared = known + shared_prefix(a.data + known, b.data + known, limit - known);
    const int result =
        shared < limit ? a.data[shared] - b.data[shared] : (a.size > b.size) - (a.size < b.size);

    *label = result ? label_of_column(shared / COLUMN_SIZE) : LABEL_EQUAL;
    return order.descending ? -result : result;
}

#endif
