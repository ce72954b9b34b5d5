/* What a query with a selection writes: its columns, their names and the format. The first file settles them.
 */
#ifndef PLAN_OUTPUT_H
#define PLAN_OUTPUT_H

#include "plan/condition.h"

/* Must not move in memory. */
struct output {
    const struct selection *selection; /* the query's, or `all` */
    struct selection all;              /* the query's items, and then every column of the first file */
    bool has_all;                      /* and the files may have no others */
    bool is_united;                    /* those of the other files have been added by name */
    const char *first_path;
    struct layout header; /* only the names of the first file's columns */
    size_t prefixes;      /* columns before the selected: file, line, offset */
    struct row_writer writer;
};

/* `first` is the first file that has a layout, or NULL. Free the output in any case. */
enum status output_settle(struct output *o, const struct query *q, const struct source *first,
                          struct error *err);

/* Where all columns are written: adds those of a further file, if they all go by name. */
enum status output_add_columns(struct output *o, const struct source *s, struct error *err);

/* Then this makes them known to the binding. */
enum status output_declare(const struct output *o, struct binding *binding, struct error *err);

/* For a side of a join, whose writer is the join's. With `adds_all`, a file without columns gives its
 * records. */
enum status output_settle_side(struct output *o, const struct query *q, const struct source *first,
                               bool adds_all, struct error *err);

void output_free(struct output *o);

/* As columns_select_all. */
enum status output_list_columns(struct selection *all, const struct source *s, struct error *err);

/* Adds the selected columns to a bound condition's keys, and fills in `selected`. */
enum status output_bind(const struct output *o, struct condition *c, struct error *err);

#endif
