/*
 * The structural pass: finds where fields and records end, 64 bytes at a time. All input must be padded.
 *
 * In CSV a quote opens only at the start of a field; anywhere else in a bare field it is a plain character.
 */
#ifndef FORMAT_SCAN_H
#define FORMAT_SCAN_H

#include "base/bytes.h"

#define BLANK_SEPARATED (-1)
#define LONGEST_COMMENT_PREFIX 200

/* Scans store a whole block's offsets at once, and some beyond: arrays need so many spare places. */
#define SCAN_SPARE 72

struct delimiters {
    uint8_t terminator;
    int16_t separator; /* a byte, or BLANK_SEPARATED */
    bool quoted;       /* CSV quoting applies */

    /* A dialect of CSV. These count only with quoting. */
    uint8_t escape;      /* makes a quote, a separator, a line end or itself a plain character; 0 for none */
    bool trims;          /* a quote may follow blanks */
    const char *comment; /* in a line that starts so, quotes are plain characters; or NULL */
};

/* Where a scan stands between two calls. All zeros is the start of a record. */
struct scan_state {
    bool inside;    /* in a quoted field */
    bool mid_field; /* a quote here would be a plain character, unless one has just closed */
    bool closed;    /* the last byte closed a quote */
    bool irregular; /* some closing quote was followed by more text */

    bool escaped; /* the last byte was an escape */
    bool in_comment;
    uint8_t matched; /* bytes of a comment's prefix that the record starts with; UINT8_MAX if it is none */
};

struct scan_totals {
    uint64_t lines;   /* terminators */
    uint64_t records; /* terminators outside quotes */
    size_t end;       /* just past the last of those, or 0 */
};

/* The caller sets the first three. Offsets count from the start of the text. */
struct marks {
    uint32_t *ends; /* just past each record */
    uint32_t
        *breaks; /* optional: of the byte that ends each field; it needs a place for each byte of the text */
    size_t wanted; /* records; up to 63 more may be found */
    size_t count;
    size_t break_count;
    bool spans_lines; /* some record may */
};

struct scanner {
    struct scan_totals (*count)(struct slice text, struct delimiters d, struct scan_state *state);

    void (*find_records)(struct slice text, struct delimiters d, struct scan_state *state, struct marks *m);

    /*
     * Stores where each of the first `wanted` fields of one record ends, and returns how many there are, at
     * most `wanted`. Blank-separated fields include their leading blanks.
     */
    size_t (*find_fields)(struct slice record, struct delimiters d, uint32_t *ends, size_t wanted);
};

enum vector_level { VECTORS_NONE, VECTORS_USUAL, VECTORS_WIDE };

/* The fastest scanner that this CPU runs, of those up to a level. */
const struct scanner *scanner_up_to(enum vector_level level);

static inline const struct scanner *scanner_best(void)
{
    return scanner_up_to(VECTORS_WIDE);
}

/* Just past the first end of a record, or 0 if there is none. The state may go beyond that. */
size_t scan_first_record(struct slice text, struct delimiters d, struct scan_state *state);

#endif
