/*
 * A piece is some whole records of one file, side by side in memory: the unit that the reader hands to a
 * thread. A splitter takes it apart, a batch of records at a time.
 */
#ifndef FORMAT_PIECE_H
#define FORMAT_PIECE_H

#include "format/starter.h"

#define BATCH_RECORDS 256

struct piece {
    struct slice text; /* padded; each record has its line end */
    const char *file;
    uint64_t file_number; /* orders the files of one job */
    uint64_t line;        /* of the first record, from 1 */
    uint64_t offset;      /* of the first record in the file's plain bytes */

    /* For a piece whose line is 0, because it is costly to find and seldom needed. */
    uint64_t (*find_line)(const struct piece *piece);
    void *finder;

    const void *tag; /* what the reader's tagger said of the file; or NULL */
};

struct splitter {
    const struct layout *layout;
    struct starter starter;
    const uint8_t *base;
    bool wants_one;    /* the caller may set it, for batches of one record */
    size_t count;      /* records in the batch */
    bool is_irregular; /* text follows a closing quote, so a value may not be one run of bytes */
    bool spans_lines;  /* some record may */
    uint32_t ends[1 + BATCH_RECORDS + SCAN_SPARE];

    /* In a table, the same pass can mark the fields of all the records. */
    bool wants_fields; /* the caller sets it */
    bool has_fields;   /* of this batch */
    size_t current;    /* the record that cutters are about to be shown; the caller sets it */
    struct buf breaks; /* uint32_t: -1, and then the offset of the byte that ends each field */
    uint32_t firsts[1 + BATCH_RECORDS + SCAN_SPARE]; /* the place among those just before each record */
};

void splitter_open(struct splitter *s, const struct layout *layout);
void splitter_close(struct splitter *s);

/* Finds the first records of a piece that is not empty: at least one, and about BATCH_RECORDS at most. */
enum status splitter_split(struct splitter *s, const struct piece *piece, struct error *err);

/* Moves `*at` back to the start of the record that it lies in. Not for a table, where quotes may hide line
 * ends. */
enum status splitter_find_start(struct splitter *s, const struct piece *piece, const uint8_t **at,
                                struct error *err);

/* Takes the batch off the piece. Its bytes must still be there. A line that is left to be found stays so. */
void splitter_advance(const struct splitter *s, struct piece *piece);

/* A record of the batch, with its line end. */
static inline struct slice splitter_record(const struct splitter *s, size_t i)
{
    return (struct slice){s->base + s->ends[i], s->ends[i + 1] - s->ends[i]};
}

/* With fields: the breaks before and after each of a record's, the last of which is its line end. */
static inline const uint32_t *splitter_breaks(const struct splitter *s, size_t i)
{
    return BUF_ITEMS(&s->breaks, uint32_t) + s->firsts[i];
}

static inline size_t splitter_field_count(const struct splitter *s, size_t i)
{
    return s->firsts[i + 1] - s->firsts[i];
}

/* `record` is a piece of one record. `lines` is how many it spans, or 0 if that is not known. END stops the
 * visits. */
typedef enum status record_visitor(void *context, const struct piece *record, uint64_t lines,
                                   struct error *err);

/* Visits each record of a piece. The visitor may overwrite the records before its own. Returns END if the
 * visitor does. */
enum status splitter_visit(struct splitter *s, struct piece piece, record_visitor *visitor, void *context,
                           struct error *err);

/* The line that the byte `at` of the piece is on. */
uint64_t piece_line_at(const struct piece *piece, const struct layout *layout, const uint8_t *at);

/* Puts "FILE:LINE: " before the error's text and returns FAILED. */
enum status piece_blame(const struct piece *piece, const struct layout *layout, const uint8_t *at,
                        struct error *err);

/* Errors that both the reader and the splitter can find; `record` may be only the start of one. */
enum status piece_fail_too_long(const struct piece *piece, const struct layout *layout, struct slice record,
                                struct error *err);
enum status piece_fail_open_quote(const struct piece *piece, const struct layout *layout, struct slice record,
                                  const uint8_t *quote, struct error *err);

#endif
