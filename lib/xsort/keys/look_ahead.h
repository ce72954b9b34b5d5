/* Infers the schema of a file that is about to be read, and may be read only once. */
#ifndef XSORT_KEYS_LOOK_AHEAD_H
#define XSORT_KEYS_LOOK_AHEAD_H

#include "schema/schema.h"

/*
 * As schema_infer, but leaves the reader of inputs.h where it stands. What a long sample takes from a pipe or
 * a decompressor waits in a temporary file.
 */
enum status look_ahead(struct schema *s, struct schema_request request, struct reader *r,
                       const char *temp_dir, struct error *err);

#endif
