/*
 * Cuts the columns of a log out of its records, for cutter.c.
 *
 * Every log has time, level and message. Any other name is a column of the format, or else a pair name=value
 * in the first line, or else a later line that starts with "name: ". A message runs to the end of its record.
 */
#ifndef FORMAT_LOG_LOG_CUTTER_H
#define FORMAT_LOG_LOG_CUTTER_H

#include "format/layout.h"

struct log_cutter;

/* Close it in any case. */
enum status log_cutter_open(struct log_cutter **cutter, const struct layout *layout, struct error *err);
void log_cutter_close(struct log_cutter *c);

/* The name must last as long as the cutter. Returns END for a path in JSON, which the caller must cut. */
enum status log_cutter_want(struct log_cutter *c, const char *name, size_t *column, struct error *err);

/* Returns END if the record is not in the format. Sets `*json` to the line that has its paths, or to nothing.
 */
enum status log_cutter_cut(struct log_cutter *c, struct slice body, struct slice *json, struct error *err);

/* As cutter_value, in `scratch` if need be. */
struct slice log_cutter_value(struct log_cutter *c, size_t column, struct buf *scratch);

/* Appends the names that such a log is known to have, each ended by a NUL, and counts them. */
void log_list_columns(struct layout *layout);

/* Whether it is time, level or message. */
bool log_name_is_role(struct slice name);

/* Whether a padded line has such a JSON key or pair; or in JSON, if asked, a usual other key for that role.
 */
bool log_line_has(const struct log_format *format, struct slice line, struct slice name, bool by_usual_keys);

/* For a log with a header: whether a line has as many fields as that names. */
bool log_row_fits(const struct layout *layout, struct slice line);

#endif
