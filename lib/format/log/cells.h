/* The logs whose comments name their fields. */
#ifndef FORMAT_LOG_CELLS_H
#define FORMAT_LOG_CELLS_H

#include "format/layout.h"

/* Finds the comments at the top that name the columns, and give the date if no column does. NULL data if
 * there are none. */
struct slice cells_find_header(const struct log_format *format, struct slice sample, uint8_t terminator);

/* Sets `cells` to a struct slice for each name of the layout's header. */
void cells_of_header(const struct layout *layout, struct buf *cells);

/* The same for the fields of a line. A dash stands for an empty one. */
void cells_of_line(struct slice line, struct buf *cells);

/* The day that the header gives; or NULL data. */
struct slice cells_date(const struct layout *layout);

/* Whether a line has as many fields as the header names. */
bool cells_fit(const struct layout *layout, struct slice line);

/* Whether it is a comment, and not one that contradicts the header. */
bool cells_is_comment(const struct layout *layout, struct slice line);

#endif
