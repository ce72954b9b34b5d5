/* What a query with a selection writes: its columns, their names and the format. The first file settles them.
 */
#ifndef QUERY_OUTPUT_H
#define QUERY_OUTPUT_H

#include "query/condition.h"

/* Must not move in memory. */
struct output {
    const struct selection *selection; /* the query's, or `all` */
    struct selection all;              /* the query's items, and then every column of the first file */
    bool has_all;                      /* and the files may have no others */
    const char *first_path;
    struct layout header; /* only the names of the first file's columns */
    size_t prefixes;      /* columns before the selected: file, line, offset */
    struct row_writer writer;
};

/* `first` is the first file that has a layout, or NULL. Free the output in any case. */
enum status output_settle(struct output *o, const struct query *q, const struct source *first,
                          struct error *err);

/* For a side of a join, whose writer is the join's. With `adds_all`, a file without columns gives its
 * records. */
enum status output_settle_side(struct output *o, const struct query *q, const struct source *first,
                               bool adds_all, struct error *err);

void output_free(struct output *o);

/* As columns_select_all. */
enum status output_list_columns(struct selection *all, const struct source *s, struct error *err);

/* Adds the selected columns to a bound condition's keys, and fills in `selected`. */
enum status output_bind(const struct output *o, struct condition *c, struct error *err);

/* Whether an item is a min or max of a column without a type. Its key then reads the values as numbers. */
static inline bool item_is_untyped_extreme(const struct binding *binding, size_t item)
{
    return selection_item(binding->query->selection, item)->function >= FUNCTION_MIN &&
           !binding_column(binding, binding_selected(binding, item))->type;
}

#endif
