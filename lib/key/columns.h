/* What a selection comes to in the layout of a file. */
#ifndef KEY_COLUMNS_H
#define KEY_COLUMNS_H

#include "format/reader.h"
#include "format/write/row_writer.h"
#include "key/selection.h"

/*
 * Adds an item for each column of the file at whose first record the reader stands: those of its header, or
 * else the fields of its first records, or in JSON Lines their members.
 */
enum status columns_select_all(struct selection *s, struct reader *r, struct error *err);

/* For JSON Lines: reads the whole file, and adds an item for each member of any record. */
enum status columns_select_members(struct selection *s, struct reader *r, struct error *err);

/*
 * For a further file: adds those columns that the items from `first` on lack. Returns END, and adds
 * nothing, unless they and the file's all go by name.
 */
enum status columns_select_others(struct selection *s, size_t first, struct reader *r, struct error *err);

/* Adds all names that a query could use: those of the header or of a log's format, and the paths or pairs in
 * the first records. */
enum status columns_add_names(struct names *names, struct reader *r, struct error *err);

/* Whether the items from `first` on all go by name. */
bool columns_go_by_name(const struct selection *s, size_t first);

/* Whether columns_select_all can succeed. */
static inline bool columns_are_known(const struct layout *layout)
{
    return layout_has_paths(layout) ||
           (layout_has_positions(layout) &&
            (layout->name_count || (!layout->pattern && !layout_has_open_fields(layout))));
}

/* Fails unless the column has one value in each record. */
enum status column_require(const struct key *key, const struct layout *layout, struct error *err);

/* Appends its name in the output. `layout` may be NULL. */
void column_name(const struct key *key, const struct layout *layout, struct buf *name);

/* The members or the fields that the first records have, also between blanks. */
enum status columns_select_sampled(struct selection *s, struct reader *r, struct error *err);

#endif
