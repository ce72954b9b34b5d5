/*
 * Cuts the columns of a log out of its records, for cutter.c.
 *
 * Every log has time, level and message. Any other name is a column of the format, or of the line
 * in its envelope; or else a pair name=value in the first line, or "name: value" in any. A message runs to
 * the end of its record.
 */
#ifndef FORMAT_LOG_LOG_CUTTER_H
#define FORMAT_LOG_LOG_CUTTER_H

#include "format/layout.h"

struct log_cutter;

/* Close it in any case. */
enum status log_cutter_open(struct log_cutter **cutter, const struct layout *layout, struct error *err);
void log_cutter_close(struct log_cutter *c);

/* The name must last as long as the cutter. Paths in JSON the caller cuts faster itself. */
enum status log_cutter_want(struct log_cutter *c, const char *name, size_t *column, struct error *err);

bool log_cutter_wants(const struct log_cutter *c, size_t column);

/* Returns END if the record is in no format. Sets `*json` to the line that has its paths, or to nothing.
 */
enum status log_cutter_cut(struct log_cutter *c, struct slice body, struct slice *json, struct error *err);

/* For a line of JSON that has failed: whether it was cut off, and is now closed. */
bool log_cutter_mend(struct log_cutter *c, struct slice *json);

/* Whether the record may have a value for a path that its JSON lacks. */
bool log_cutter_has_more(const struct log_cutter *c);

/* As cutter_value, in `scratch` if need be. */
struct slice log_cutter_value(struct log_cutter *c, size_t column, struct buf *scratch);

/* Appends the names that such a log is known to have, each ended by a NUL, and counts them. */
enum status log_list_columns(struct layout *layout, struct error *err);

/* Whether it is time, level or message. */
bool log_name_is_role(struct slice name);

/* Whether a padded line of JSON has such a path, or one of the usual keys for such a role. */
bool log_json_has(struct slice line, struct slice name);

#endif
