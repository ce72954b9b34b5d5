/* Writes rows of values in one of the output formats. Once it has its names, threads may share it. */
#ifndef FORMAT_WRITE_ROW_WRITER_H
#define FORMAT_WRITE_ROW_WRITER_H

#include "format/layout.h"

/* A table is written as cells between tabs, which aligner.h then lines up. */
enum output_format { OUTPUT_AS_INPUT, OUTPUT_CSV, OUTPUT_TSV, OUTPUT_JSONL, OUTPUT_TABLE, OUTPUT_EXCEL };

/* Only JSON tells these apart. */
enum cell_kind {
    CELL_TEXT, /* NULL data is a missing value */
    CELL_JSON, /* a number, or any value of a line that json.h has accepted; as it is written */
};

struct row_writer {
    enum output_format format;
    uint8_t separator;
    uint8_t terminator;
    bool on_terminal;     /* so control characters are shown as escapes */
    bool is_delimited;    /* a value without special bytes is written as it is */
    bool is_special[256]; /* the bytes that cannot be written as they are */
    struct names names;
    struct names openings; /* for JSON, what stands before each value */
    size_t columns;
};

/* `like` is the first input's layout, or NULL. Free the writer in any case. */
void row_writer_init(struct row_writer *w, enum output_format format, const struct layout *like,
                     bool on_terminal);
void row_writer_free(struct row_writer *w);

/* Adds a column. In JSON, a name that is taken gets a number. */
enum status row_writer_name(struct row_writer *w, const char *name, struct error *err);

/* The same for a name that has just been put together. Frees that. */
enum status row_writer_take_name(struct row_writer *w, struct buf *name, struct error *err);

/* Appends what stands before the first row. */
void row_writer_start(const struct row_writer *w, bool with_names, struct buf *out);

/* Appends a column's value, and after the last column the row's end. The value must be padded. */
void row_writer_cell(const struct row_writer *w, size_t column, struct slice value, enum cell_kind kind,
                     struct buf *out);

static inline size_t row_writer_columns(const struct row_writer *w)
{
    return w->columns;
}

static inline bool row_writer_needs_utf8(const struct row_writer *w)
{
    return w->format == OUTPUT_JSONL || w->format == OUTPUT_EXCEL;
}

#endif
