/* Lines that have the start of a record, but belong to the line above them. */
#ifndef FORMAT_LOG_PARTS_H
#define FORMAT_LOG_PARTS_H

#include "base/bytes.h"

/* The runtimes of containers cut a long line into parts, and give each an envelope. */
bool continues_cri(struct slice previous, struct slice line);
bool continues_docker(struct slice previous, struct slice line);

/* A frame of a trace, from the same service. */
bool continues_compose(struct slice previous, struct slice line);

bool continues_mysql(struct slice previous, struct slice line);

#endif
