/* What the user says about the records of a file. What the file itself shows is in layout.h. */
#ifndef FORMAT_FORMAT_H
#define FORMAT_FORMAT_H

#include "format/scan.h"
#include "stream/input.h"

/* Stored in indexes: the numbers are fixed. */
enum syntax {
    SYNTAX_LINES = 0,
    SYNTAX_CSV = 1,
    SYNTAX_TSV = 2,
    SYNTAX_JSONL = 3,
    SYNTAX_PATTERN = 4,
    SYNTAX_GUESS = 5, /* the data tells */
    SYNTAX_LOG = 6,
};

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define HEADER_DEFAULT (-1)
#define DEFAULT_MAX_RECORD (256 * MIB)
#define LARGEST_MAX_RECORD GIB

struct format {
    enum syntax syntax;
    bool syntax_is_given; /* rather than taken from the file's name or data */
    bool is_unnamed;      /* nor does its name or a column's say anything, so only what is evident counts */
    bool is_text; /* byte-order marks, UTF-16 and CR line ends are understood; else bytes are only bytes */
    bool has_separator;
    uint8_t separator;
    bool nul_terminated;
    bool keep_compressed;
    int64_t header; /* records, or HEADER_DEFAULT */
    const char *pattern;
    const char *record_start;
    const char *encoding;
    const char *expected_name; /* a column that the header should have, which helps to find it */
    size_t max_record;

    /*
     * Where the user has not given the syntax: the names of the columns that are asked for, each ended by a
     * newline. They may show the file to be a log. It is not stored.
     */
    const char *wanted;
    bool may_lack_wanted; /* other files may be the ones that have them */
    const char *log; /* the name of its format: as given, or as found before, which is then a last resort */
    bool log_is_given;
    const char *log_header; /* the comment that names its columns, once that is found */
    const char *extract; /* a pattern whose named groups in the message are columns too; it is not stored */

    const char *comment;   /* lines that start so are no records; not empty */
    bool skips_blank_rows; /* nor are those without any value */
    bool skips_bad;        /* nor those that are not in the format */
    bool keeps_all_rows;   /* even those that skipping.h knows to be no data */
    bool is_ragged;        /* a row may have more values than the header has names */
    uint8_t escape;        /* in CSV; 0 for none */
    bool trims;
    bool escape_is_given; /* else, as for the next, the data tells */
    bool trim_is_given;
    const char *nulls; /* values that stand for none, each ended by a newline */
};

#define FORMAT_DEFAULTS ((struct format){.header = HEADER_DEFAULT, .max_record = DEFAULT_MAX_RECORD})

/* By suffix, looking through that of a compression; SYNTAX_LINES if the name says nothing. */
enum syntax syntax_of_path(const char *path);

/* Unless the syntax was given: takes it from the file's name, or leaves it to the data. `wanted` is as in the
 * format, and may be empty. */
void format_infer(struct format *format, const char *path, const char *wanted);

/* Takes over what a layout has found out. Its strings are borrowed. */
void format_adopt(struct format *format, const struct format *found);

/* Whether `extract` has a group of this name, which may be NULL. */
bool format_extracts(const struct format *format, const char *name);

/* Whether both cut a file alike. */
bool formats_equal(const struct format *a, const struct format *b);

/* Whether both pass over the same lines, and take the same values from a field. */
bool formats_clean_alike(const struct format *a, const struct format *b);

/* Whether a format already has all such options that the user gave. */
bool format_cleans_as_given(const struct format *format, const struct format *given);

/* Adds those to it. `nulls` holds the joined list, if there is one. */
void format_add_cleaning(struct format *format, const struct format *given, struct buf *nulls);

/* What a column's value counts as: trimmed, and empty if it stands for none. NULL data stays so. */
struct slice format_clean_value(const struct format *format, struct slice value);

/* Without blanks and no-break spaces at its ends. */
struct slice value_trim(struct slice value);

static inline bool syntax_is_table(enum syntax syntax)
{
    return syntax == SYNTAX_CSV || syntax == SYNTAX_TSV;
}

const char *syntax_name(enum syntax syntax);

struct input_options format_input_options(const struct format *format);

#endif
