/* What a query that selects writes: its columns, their names and the format. The first file settles them. */
#ifndef PLAN_OUTPUT_H
#define PLAN_OUTPUT_H

#include "key/selection.h"
#include "plan/condition.h"

/* All zeros before it is settled. */
struct output {
    bool is_divided; /* the columns of some file could not be added by name to those that * stands for */
    const char *first_path;
    struct layout header; /* only the names of the first file's columns */
    size_t prefixes;      /* columns before the selected: file, line, offset */
    struct row_writer writer;
};

/* As columns_select_all, or for a further file as columns_select_others. For --describe, it adds all that has
 * a name. */
enum status output_list_columns(struct selection *all, const struct source *s, struct error *err);

/* `first` is the first file that has a layout, or NULL. The first is all that a side of a join needs. Free
 * the output in any case. */
enum status output_keep_header(struct output *o, const struct source *first, struct error *err);
enum status output_settle(struct output *o, const struct query *q, enum output_format format,
                          const struct source *first, struct error *err);
void output_free(struct output *o);

/* Fails or warns if a file's columns are not the first's. */
enum status output_compare(const struct output *o, const struct source *s, struct error *err);

#endif
