/* Finds a literal, or the ends of JSON's strings, 64 bytes at a time. All input must be padded. */
#ifndef FORMAT_FIND_H
#define FORMAT_FIND_H

#include "base/bytes.h"

#define FINDER_BLOCK 64

struct finder {
    /* Where a literal that is not empty first starts in the text; or the text's size. */
    size_t (*find_literal)(struct slice text, struct slice literal);

    /* The same without regard to the case of ASCII's letters. The literal is in lower case. */
    size_t (*find_any_case)(struct slice text, struct slice literal);

    /* A bit for each quote and backslash in a block. */
    uint64_t (*mark_strings)(const uint8_t *block);
};

/* The fastest finder that this CPU runs. */
const struct finder *finder_best(void);
const struct finder *finder_portable(void);

#endif
