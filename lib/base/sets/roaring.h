/*
 * CRoaring's functions, for bitmap.c. Once roaring_load has succeeded, `roaring.NAME` is roaring_NAME.
 *
 * Where the build defines ROARING_LIBRARY, that file is loaded when first needed. Releases other than those
 * of libroaring.so.0 have some of these as inline functions, and are linked as usual.
 */
#ifndef BASE_SETS_ROARING_H
#define BASE_SETS_ROARING_H

#include <roaring/roaring.h>

#include "base/error.h"

/* clang-format off */
#define ROARING_FUNCTIONS(X) \
    X(advance_uint32_iterator) X(bitmap_add) X(bitmap_add_many) X(bitmap_add_range_closed) \
    X(bitmap_and_cardinality) X(bitmap_and_inplace) X(bitmap_andnot_inplace) \
    X(bitmap_create_with_capacity) X(bitmap_free) X(bitmap_get_cardinality) X(bitmap_is_empty) \
    X(bitmap_maximum) X(bitmap_minimum) X(bitmap_or_inplace) X(bitmap_portable_deserialize_safe) \
    X(bitmap_portable_serialize) X(bitmap_portable_size_in_bytes) X(bitmap_run_optimize) \
    X(bitmap_to_uint32_array) X(create_iterator) X(free_uint32_iterator)
/* clang-format on */

struct roaring_functions {
#define ROARING_DECLARE(name) __typeof__(roaring_##name) *(name);
    ROARING_FUNCTIONS(ROARING_DECLARE)
};

extern struct roaring_functions roaring;

enum status roaring_load(struct error *err);

#endif
