/*
 * How a set of files is laid out: line ends, separator, header and column names.
 *
 * The first file that is not empty sets the layout, and each later one must agree with it. Once it is known,
 * a layout does not change and threads may share it. Only logs may differ: the reader gives each its own.
 */
#ifndef FORMAT_LAYOUT_H
#define FORMAT_LAYOUT_H

#include "base/names.h"
#include "format/format.h"
#include "format/log/log_format.h"
#include "stream/stream.h"

/* The position of column number 0, which is written $0. */
#define WHOLE_RECORD SIZE_MAX

/* Ways in which a header, or a log's format, may have been taken wrongly. Stored in indexes: the numbers are
 * fixed. */
enum header_doubt {
    HEADER_IS_PLAIN = 0,
    HEADER_MAY_BE_DATA = 1,
    HEADER_HAS_SECOND_ROW = 2,
    HEADER_IS_PADDED = 3,
    LOG_HAS_FEW_STAMPS = 4
};

/* What stands before the first record of one file. */
struct preamble {
    struct buf bytes; /* byte-order mark, "sep=" line, titles and header; the last line is given an end */
    size_t header_at; /* where the row of column names starts; the size if there is none */
    uint64_t size;    /* as it is in the file */
    uint64_t lines;
    size_t width; /* of a table without a header: the fields of its first row */
    enum header_doubt doubt;
    bool crlf;
};

struct layout {
    struct format format; /* with the syntax settled once `known` */
    const struct scanner *scanner;
    struct pattern *pattern;
    struct pattern *record_start; /* the user's */
    const struct log_format *log; /* or NULL */
    struct buf log_header;
    bool known;
    struct delimiters delimiters;
    struct preamble preamble;
    struct slice header; /* the row of column names, less its line end; NULL data if there is none */
    struct names names;
    size_t name_count;
    size_t width; /* of a table: the fields of its header, or else of its first row */
    struct buf first_file;
    uint64_t header_start; /* its first bytes, under the mask */
    uint64_t header_mask;
    uint8_t may_skip[256]; /* by a row's first byte: see `enum suspicion` */
};

enum status layout_init(struct layout *layout, const struct format *format, struct error *err);
void layout_free(struct layout *layout);

/* Adds a column. A lack of memory shows in `names`. */
void layout_add_name(struct layout *layout, struct slice name);

/* For a layout that has nothing else. */
enum status layout_copy_names(struct layout *to, const struct layout *from, struct error *err);

/* Both fail unless two layouts have the same columns. The second names the other's file too. */
enum status layout_compare_names(const struct layout *layout, const struct layout *other, struct error *err);
enum status layout_compare(const struct layout *first, const struct layout *other, struct error *err);

/* Whether two layouts of one file cut it into the same records and columns, as far as both are known. */
bool layouts_read_alike(const struct layout *a, const struct layout *b);

/*
 * The position, from 0, of the column with this name, or with this number from 1 if `name` is NULL. An exact
 * name wins over one that name_matches, and that over one in an upper row of a stated header. A number beyond
 * the last column is tried as a name. Not for JSON Lines, whose columns are paths.
 */
enum status layout_find_column(const struct layout *layout, const char *name, size_t number, size_t *position,
                               struct error *err);

/* Whether that would find a column of this name, or several. */
bool layout_has_column(const struct layout *layout, const char *name);

/* Whether a header is as wide as another, and has none of its names: it may well be a record of that table.
 */
bool layout_may_lack_header(const struct layout *layout, const struct layout *other);

/* "" if the column has no name. */
const char *layout_column_name(const struct layout *layout, size_t position);

/* Whether a header's cell has this name but for case, blanks around it and, in the first cell, a leading #.
 */
bool name_matches(struct slice cell, size_t position, struct slice name);

/* Text that has gone through Windows twice ends its lines in CR CR LF. */
static inline struct slice without_returns(struct slice line)
{
    if (line.size && line.data[line.size - 1] == '\r')
        line.size -= line.size > 1 && line.data[line.size - 2] == '\r' ? 2 : 1;
    return line;
}

/* A record less its line end. */
static inline struct slice layout_body(const struct layout *layout, struct slice record)
{
    record.size--;
    return layout->format.is_text && layout->delimiters.terminator == '\n' ? without_returns(record) : record;
}

/* Whether a record's body has nothing but blanks, separators and empty quotes. */
bool layout_is_blank_row(const struct layout *layout, struct slice body);

/* Whether fields are separated by blanks, so that a time may run over several. */
static inline bool layout_has_open_fields(const struct layout *layout)
{
    return layout->log ||
           (layout->format.syntax == SYNTAX_LINES && layout->delimiters.separator == BLANK_SEPARATED);
}

/* Whether a record goes on until a line starts the next: see starter.h. */
static inline bool layout_has_starts(const struct layout *layout)
{
    return layout->record_start || (layout->log && layout->log->cut != LOG_BY_HEADER);
}

/* Whether columns are paths in JSON. */
static inline bool layout_has_paths(const struct layout *layout)
{
    return layout->log ? layout->log->cut == LOG_BY_JSON : layout->format.syntax == SYNTAX_JSONL;
}

/* Whether each column has a position. Else a record may have any name. */
static inline bool layout_has_positions(const struct layout *layout)
{
    return layout->known && layout->format.syntax != SYNTAX_JSONL && !layout->log;
}

/* Whether its records are evident enough for some rows to be none, though no option says so. */
static inline bool layout_knows_non_data(const struct layout *layout)
{
    return !layout->format.keeps_all_rows && (layout->width > 1 || layout->format.syntax == SYNTAX_JSONL);
}

/* Whether some lines may be passed over: see skipping.h. */
static inline bool layout_skips(const struct layout *layout)
{
    return layout->format.comment || layout->format.skips_blank_rows || layout->format.skips_bad ||
           layout->log || layout_knows_non_data(layout);
}

/* Whether records are lines of bytes, as GNU sort has them: nothing in them is cleaned, skipped or warned of.
 */
static inline bool layout_is_bare(const struct layout *layout)
{
    return !layout->format.is_text && !layout_has_starts(layout) && !layout_skips(layout);
}

#endif
