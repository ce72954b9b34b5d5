/* Makes a layout known, from the start of a file or from what an index has kept of that. */
#ifndef SCHEMA_PREAMBLE_H
#define SCHEMA_PREAMBLE_H

#include "format/layout.h"

/*
 * Takes the preamble off the start of a file, and learns the layout from it or checks that it agrees. Returns
 * END for a file without records or header. The caller frees `preamble->bytes`.
 */
enum status layout_enter(struct layout *layout, struct stream *s, struct preamble *preamble,
                         struct error *err);

/* Makes the layout known without the file, from what layout_enter learned of it before. */
enum status layout_restore(struct layout *layout, struct delimiters delimiters,
                           const struct preamble *preamble, const char *file, struct error *err);

/* Whether a file is named as a table, and has names above numbers or times or a quoted value that spans
 * lines. */
bool path_is_evident_table(const char *path);

#endif
