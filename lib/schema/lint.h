/* Warns where a file's schema rests on an assumption that the user may know to be wrong. */
#ifndef SCHEMA_LINT_H
#define SCHEMA_LINT_H

#include "schema/schema.h"

void lint_layout(const struct layout *layout, const char *file);

/* For a key that schema_complete_key has completed from this column. */
void lint_key(const struct key *key, const struct schema_column *c, const struct key_settings *settings,
              const char *file);

#endif
