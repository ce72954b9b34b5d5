/* The usual words for a value that is missing. */
#ifndef TYPES_GAP_H
#define TYPES_GAP_H

#include "base/bytes.h"

/* NA, N/A, NULL, None, NaN, \N, a dash or a spreadsheet's #N/A, in any case. */
static inline bool is_gap_word(struct slice text)
{
    static const char *const words[] = {"NA", "N/A", "#N/A", "NULL", "\\N", "NaN", "None", "-"};

    for (size_t i = 0;
         text.size && text.size <= 4 && !is_digit(text.data[text.size - 1]) && i < COUNT_OF(words); i++)
        if (slice_equal_any_case(text, slice_of(words[i])))
            return true;
    return false;
}

#endif
