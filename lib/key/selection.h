/* Parses the list of --select, such as `city AS town, bucket(time, 5m), count, sum(amount)`. */
#ifndef KEY_SELECTION_H
#define KEY_SELECTION_H

#include "types/spec.h"

#define MAX_ITEMS 65535

/* Those from FUNCTION_COUNT_ALL on make a summary. */
enum function {
    FUNCTION_NONE,
    FUNCTION_BUCKET,
    FUNCTION_COUNT_ALL,
    FUNCTION_COUNT,
    FUNCTION_DISTINCT,
    FUNCTION_SUM,
    FUNCTION_MEAN,
    FUNCTION_MIN,
    FUNCTION_MAX,
};

struct item {
    enum function function;
    struct key column; /* unless it counts all records */
    int64_t seconds;   /* of a bucket */
    char *alias;       /* or NULL */
    const char *place; /* of the column in the list's text */
};

/* Without items, it stands for all columns. */
struct selection {
    const char *text; /* must outlive it */
    struct buf items; /* struct item */
    bool is_summary;
};

/* Free the selection in any case. */
enum status selection_parse(struct selection *s, const char *text, struct error *err);
void selection_free(struct selection *s);

/* Adds an item without an alias. Its column gets a copy of this name, unless that has NULL data. */
enum status selection_add(struct selection *s, struct item item, struct slice name, struct error *err);

/* Adds the item's place to an error, and returns FAILED. */
enum status selection_point(const struct selection *s, const struct item *item, struct error *err);

const char *function_name(enum function function);

/* Whether it is a summary that only counts records, and so needs none of their values. */
bool selection_only_counts(const struct selection *s);

static inline size_t selection_count(const struct selection *s)
{
    return BUF_COUNT(&s->items, struct item);
}

static inline const struct item *selection_item(const struct selection *s, size_t i)
{
    return BUF_ITEMS(&s->items, struct item) + i;
}

static inline bool item_is_aggregate(const struct item *item)
{
    return item->function >= FUNCTION_COUNT_ALL;
}

#endif
