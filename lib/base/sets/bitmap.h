/*
 * Sets of 32-bit numbers, by CRoaring; no other file knows that library.
 *
 * Older releases neither check what they deserialise nor report a failed allocation. So stored bitmaps are
 * validated here first, and errno is watched around each call.
 */
#ifndef BASE_SETS_BITMAP_H
#define BASE_SETS_BITMAP_H

#include "base/buf.h"

struct bitmap;

enum bitmap_operation { BITMAP_AND, BITMAP_OR, BITMAP_AND_NOT };

enum status bitmap_new(struct bitmap **b, struct error *err);

/* Sets the pointer to NULL. */
void bitmap_free(struct bitmap **b);

enum status bitmap_add(struct bitmap *b, const uint32_t *numbers, size_t count, struct error *err);

/* From `first` to `last`, both included. */
enum status bitmap_add_range(struct bitmap *b, uint32_t first, uint32_t last, struct error *err);
enum status bitmap_remove_from(struct bitmap *b, uint32_t first, struct error *err);
enum status bitmap_combine(struct bitmap *b, enum bitmap_operation operation, const struct bitmap *other,
                           struct error *err);

uint64_t bitmap_count(const struct bitmap *b);
uint64_t bitmap_count_common(const struct bitmap *a, const struct bitmap *b);

/* The bitmap must not be empty. */
uint32_t bitmap_first(const struct bitmap *b);
uint32_t bitmap_last(const struct bitmap *b);

/* Writes all its numbers, in order. */
void bitmap_export(const struct bitmap *b, uint32_t *numbers);

/* Reads a bitmap's numbers in order. All zeros is a reader that is at its end. */
struct bitmap_reader {
    struct bitmap *bitmap; /* owned */
    void *iterator;
};

/* Takes `*b` over, even on failure, in place of any bitmap that it had. */
enum status bitmap_reader_start(struct bitmap_reader *r, struct bitmap **b, struct error *err);
void bitmap_reader_free(struct bitmap_reader *r);

/* False at the end. */
bool bitmap_reader_next(struct bitmap_reader *r, uint32_t *number);

/* Appends the portable Roaring format. */
enum status bitmap_store(struct bitmap *b, struct buf *out, struct error *err);

/* Returns END if the bytes are no valid bitmap. */
enum status bitmap_load(struct bitmap **b, struct slice stored, struct error *err);

#endif
