/* Writes the values that a cutter has found, and sees that none is left out. */
#ifndef FORMAT_FIELDS_H
#define FORMAT_FIELDS_H

#include "format/cutter.h"
#include "format/write/row_writer.h"

/* Appends those with these handles, as the writer's columns from `column` on. In JSON they keep their kind.
 */
void fields_write(struct cutter *c, const size_t *handles, size_t count, const struct row_writer *w,
                  size_t column, struct buf *out);

/* Appends one value of a column whose type is inferred. In JSON a gap is null, and a number that JSON has is
 * one. */
void fields_write_inferred(struct cutter *c, const struct key *key, size_t handle, const struct row_writer *w,
                           size_t column, struct buf *out);

/* Fails if the output must be UTF-8, and one of these values of a table is not. The caller adds the line. */
enum status fields_require_text(struct cutter *c, const size_t *handles, size_t count,
                                const struct row_writer *w, struct error *err);

/*
 * Given the handles of all columns that are known: fails if the record has more, in fields or in members of
 * its JSON. The caller adds the line to the error.
 */
enum status fields_require_all(struct cutter *c, const size_t *handles, size_t count, struct error *err);

#endif
