/* What mkidx shows of an index: --info, --dump and --dot. */
#ifndef CMD_PRINTING_REPORT_H
#define CMD_PRINTING_REPORT_H

#include "block/buffered.h"
#include "index/catalog.h"

enum status report_info(struct catalog *catalog, struct index *ix, struct buffered *out, struct error *err);
enum status report_dump(const struct index *ix, struct buffered *out, struct error *err);
enum status report_dot(const struct index *ix, struct buffered *out, struct error *err);

#endif
