/*
 * Inverted lists: for each value, the lines on which its records start, or the blocks that they start in.
 *
 * The dictionary is a tree. An entry is a value, the first number of a list, and the list: a few numbers as
 * they are, else a bitmap, in the entry or in a blob. Numbers are cut into segments, and a list lies within
 * one. That lifts the 32-bit limit of a bitmap, and bounds the memory of a build or a query. Updates add
 * further lists to a value, each taking in those before it that are not much longer, so a value has few and
 * an update rewrites little.
 */
#ifndef INDEX_KINDS_LISTS_H
#define INDEX_KINDS_LISTS_H

#include "index/contents.h"

/* An entry, taken apart. */
struct list {
    struct slice key; /* class and value */
    uint64_t first;
    uint64_t count;
    struct slice body;
};

enum status list_parse(const struct index *ix, struct slice entry, struct list *list, struct error *err);

/* Adds the list's numbers, counted from the start of their segment, to `*bitmap`, which may be NULL. */
enum status list_load(const struct index *ix, const struct list *list, struct bitmap **bitmap,
                      struct error *err);

static inline uint64_t segment_start_of(const struct index *ix, uint64_t number)
{
    return number - number % ix->recipe.segment;
}

/* Both take sorted postings. What an editor deletes must be the last numbers of their lists. */
enum status lists_open_builder(struct index *ix, const struct build_context *context,
                               struct entry_sink **sink, struct error *err);
enum status lists_open_editor(struct index *ix, bool inserts, struct entry_sink **sink, struct error *err);

#endif
