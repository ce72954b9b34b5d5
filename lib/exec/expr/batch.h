/*
 * Some records of one file that are worked on together, a column at a time; or some rows of a later stage.
 *
 * In a table, the structural pass has marked all their fields, so a column is one short loop. JSON and logs
 * must be cut record by record, and so must what an index leads to: each such record is a batch of its own,
 * unless the cutter holds its values.
 * A column is parsed only when it is asked for, and only in the rows that are still chosen. Its loop takes
 * the plain values, and leaves each other one to key/encoder.h, which also notes what does not fit.
 *
 * A function that fails on some row cuts the selection off there, so that the rows before it can go on.
 * Errors then come as they would if the records were taken one by one.
 */
#ifndef EXEC_EXPR_BATCH_H
#define EXEC_EXPR_BATCH_H

#include "exec/expr/vector.h"
#include "key/encoder.h"

#define MOST_ROWS (BATCH_RECORDS + SCAN_SPARE)
#define NO_ROW SIZE_MAX

/* A selection vector: rows of a batch, in ascending order. Vectors go by the places in it. */
struct chosen {
    uint16_t *rows;
    size_t count;
};

struct batch {
    struct encoder *encoder;
    struct splitter *records; /* NULL for a batch of one, which the encoder has cut */
    struct piece piece;       /* from row 0 on */
    const struct vector
        *inputs; /* instead of all those, in a later stage; the piece's offset then counts the rows before */
};

/* Whether the splitter's records can be one batch. */
static inline bool batch_takes_all(const struct encoder *e, const struct splitter *s)
{
    return s->has_fields || (cutter_is_idle(&e->cutter) && !keyset_modifiers(e->set));
}

/* Drops the rows that are no records. Fails at one that cannot be cut. */
enum status batch_admit(const struct batch *b, struct chosen *chosen, struct error *err);

/* Has the encoder's cutter stand at a row that has been admitted. */
static inline void batch_seek(const struct batch *b, size_t row)
{
    if (b->records)
        cutter_take(&b->encoder->cutter, b->records, row);
}

/* Adds the file and the line of the row that the cutter stands at to an error. Returns FAILED. */
enum status batch_blame(const struct batch *b, struct error *err);

/* Whether a key's plain decimals are just that. */
static inline bool key_takes_decimals(const struct key *key)
{
    return (key->modifiers & ~(uint32_t)MOD_INFERRED) == MOD_NUMERIC && key->first_char == 1 &&
           !key->last_char;
}

/* Each fills a vector with the values of a key: their texts; those and their encodings; or, where the key
 * takes decimals, encodings only for the values that are none. */
enum status batch_texts(const struct batch *b, size_t key, struct chosen *chosen, struct vector *v,
                        struct error *err);
enum status batch_encode(const struct batch *b, size_t number, struct chosen *chosen, struct vector *v,
                         struct error *err);
enum status batch_decimals(const struct batch *b, size_t number, struct chosen *chosen, struct vector *v,
                           struct error *err);

#endif
