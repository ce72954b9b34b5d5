/* Asks one index, of any kind, where the records with some keys are. */
#ifndef QUERY_PROBE_H
#define QUERY_PROBE_H

#include "index/kind.h"
#include "index/kinds/lists.h"
#include "index/line_map.h"
#include "query/spans.h"

/* `key` is the class and key, or has NULL data if the index does not say. END stops the probe. */
typedef enum status span_visitor(void *context, struct offsets span, struct slice key, struct error *err);

/* Starts as all zeros but for the index. */
struct probe {
    struct index *index;
    struct tree_cursor cursor;
    struct line_table lines;
    struct index_cursor *rows;
    struct buf hashed;
};

void probe_free(struct probe *p);

/* For a dense index: sets the cursor on the entries within the bounds. For a hash, `low` must be a whole key.
 */
enum status probe_start(struct probe *p, struct tree_cursor *cursor, struct bounds bounds, bool backwards,
                        struct error *err);

/* Visits records, or blocks that may hold some, in no useful order. Returns END if the visitor did. */
enum status probe_visit(struct probe *p, struct bounds bounds, span_visitor *visitor, void *context,
                        struct error *err);

typedef enum status list_visitor(void *context, const struct list *list, struct error *err);

/* For an index of lists: visits those whose keys are within the bounds. */
enum status probe_lists(struct probe *p, struct bounds bounds, list_visitor *visitor, void *context,
                        struct error *err);

#endif
