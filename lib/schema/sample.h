/* The first bytes of a file, and what its rows look like. */
#ifndef SCHEMA_SAMPLE_H
#define SCHEMA_SAMPLE_H

#include "format/layout.h"

#define ROWS_JUDGED 32
#define CELLS_JUDGED 64

struct sample {
    const struct layout *layout; /* with the options, and what earlier files have shown */
    struct slice text;           /* what is left of it */
    bool whole;                  /* it goes to the end of the file */
};

struct sample_row {
    struct slice text; /* without its line end */
    size_t fields;
    size_t filled; /* fields that hold something */
    size_t width;  /* up to the last of those */
    bool has_expected_name;

    /* A bit for each of the first cells. */
    uint64_t numbers;
    uint64_t years;       /* numbers that could be years */
    uint64_t dates;       /* and times, addresses and the like: digits with punctuation between */
    uint64_t words;       /* all else, but for gaps such as NA */
    uint64_t with_digits; /* of any of those kinds */
};

/* Takes the first record off `*text`, with its line end if it has one. NULL data if it is not all there. */
struct slice sample_take_record(const struct sample *s, struct slice *text, struct delimiters d);

/* The same for the first that is no comment, without its line end. */
struct slice sample_take_row(const struct sample *s, struct slice *text, struct delimiters d);

struct sample_row sample_describe(const struct sample *s, struct slice text, struct delimiters d);

/* Describes up to ROWS_JUDGED rows from the start of `text`, and returns how many. */
size_t sample_rows(const struct sample *s, struct slice text, struct delimiters d, struct sample_row *rows);

/* The same for a row that counts even if it is a comment, and those under it. `rows` has room for one more.
 */
size_t sample_rows_from(const struct sample *s, const uint8_t *start, struct delimiters d,
                        struct sample_row *rows);

struct slice without_line_end(struct slice record, uint8_t terminator);

#endif
