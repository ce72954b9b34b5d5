/* What the four programs share at their start and end: messages, signals and statistics. */
#ifndef CMD_TOOL_H
#define CMD_TOOL_H

#include <stdnoreturn.h>

#include "base/buf.h"

#define OUTCORE_VERSION "0.2.0"

enum { EXIT_DONE = 0, EXIT_NOTHING = 1, EXIT_TROUBLE = 2 };

/* Also makes getopt_long use the name in its messages. */
void tool_start(const char *name, char **argv);

const char *tool_name(void);

/* Prints the error, unless it is a closed pipe, and returns EXIT_TROUBLE. */
int tool_report(const struct error *err);

/* Keeps what this thread says in a buffer, until that is NULL. The second then prints and frees it. */
void tool_hold_notes(struct buf *notes);
void tool_release_notes(struct buf *notes);

/* For mistakes on the command line. */
noreturn void tool_refuse(const char *format, ...) PRINTF_LIKE(1, 2);
void tool_require(enum status status, const struct error *err);
void tool_require_memory(const struct buf *b);
noreturn void tool_suggest_help(void);

/* A line "name: value" for --stats. */
void tool_stat(const char *name, uint64_t value);

#endif
