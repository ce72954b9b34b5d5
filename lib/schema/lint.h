/* Warns where a file's schema rests on an assumption that the user may know to be wrong. */
#ifndef SCHEMA_LINT_H
#define SCHEMA_LINT_H

#include "schema/schema.h"

enum status lint_layout(const struct layout *layout, const char *file, struct error *err);

/* For a key that schema_complete_key has completed from this column. */
enum status lint_key(const struct key *key, const struct schema_column *c,
                     const struct key_settings *settings, const char *file, struct error *err);

#endif
