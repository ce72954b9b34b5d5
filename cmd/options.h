/* The options that all four programs take. A mistake in one ends the program with a message. */
#ifndef CMD_OPTIONS_H
#define CMD_OPTIONS_H

#include <getopt.h>

#include "block/machine/budget.h"
#include "format/write/row_writer.h"
#include "key/keyset.h"
#include "operands.h"
#include "tool.h"

#define SHARED_LETTERS "k:t:zS:T:"

enum shared_option {
    OPT_ALL_ROWS = 256,
    OPT_BLOCK_SIZE,
    OPT_COMMENT,
    OPT_CSV,
    OPT_DATE_ORDER,
    OPT_DECIMAL_COMMA,
    OPT_DECIMAL_POINT,
    OPT_ENCODING,
    OPT_ESCAPE,
    OPT_HEADER,
    OPT_HELP,
    OPT_JSONL,
    OPT_LINES,
    OPT_LOG,
    OPT_MAX_RECORD,
    OPT_NO_HEADER,
    OPT_NO_TRIM,
    OPT_NULL,
    OPT_NULLS,
    OPT_PARALLEL,
    OPT_PATTERN,
    OPT_PROGRESS,
    OPT_RAGGED,
    OPT_RECORD_START,
    OPT_SKIP_BAD,
    OPT_STATS,
    OPT_STRICT,
    OPT_TIME_FORMAT,
    OPT_TRIM,
    OPT_TSV,
    OPT_VERSION,
    OPT_YEAR,
    OPT_ZONE,
    OPT_FIRST_OF_TOOL,
};

/* clang-format off */
#define SHARED_OPTIONS \
    {"all-rows", no_argument, NULL, OPT_ALL_ROWS}, \
    {"block-size", required_argument, NULL, OPT_BLOCK_SIZE}, \
    {"buffer-size", required_argument, NULL, 'S'}, \
    {"comment", required_argument, NULL, OPT_COMMENT}, \
    {"csv", no_argument, NULL, OPT_CSV}, \
    {"date-order", required_argument, NULL, OPT_DATE_ORDER}, \
    {"decimal-comma", no_argument, NULL, OPT_DECIMAL_COMMA}, \
    {"decimal-point", no_argument, NULL, OPT_DECIMAL_POINT}, \
    {"encoding", required_argument, NULL, OPT_ENCODING}, \
    {"escape", required_argument, NULL, OPT_ESCAPE}, \
    {"field-separator", required_argument, NULL, 't'}, \
    {"header", optional_argument, NULL, OPT_HEADER}, \
    {"help", no_argument, NULL, OPT_HELP}, \
    {"jsonl", no_argument, NULL, OPT_JSONL}, \
    {"key", required_argument, NULL, 'k'}, \
    {"lines", no_argument, NULL, OPT_LINES}, \
    {"log", optional_argument, NULL, OPT_LOG}, \
    {"max-record", required_argument, NULL, OPT_MAX_RECORD}, \
    {"no-header", no_argument, NULL, OPT_NO_HEADER}, \
    {"no-trim", no_argument, NULL, OPT_NO_TRIM}, \
    {"null", required_argument, NULL, OPT_NULL}, \
    {"nulls", required_argument, NULL, OPT_NULLS}, \
    {"parallel", required_argument, NULL, OPT_PARALLEL}, \
    {"pattern", required_argument, NULL, OPT_PATTERN}, \
    {"progress", no_argument, NULL, OPT_PROGRESS}, \
    {"ragged", no_argument, NULL, OPT_RAGGED}, \
    {"record-start", required_argument, NULL, OPT_RECORD_START}, \
    {"skip-bad", no_argument, NULL, OPT_SKIP_BAD}, \
    {"stats", no_argument, NULL, OPT_STATS}, \
    {"strict", no_argument, NULL, OPT_STRICT}, \
    {"temporary-directory", required_argument, NULL, 'T'}, \
    {"time-format", required_argument, NULL, OPT_TIME_FORMAT}, \
    {"trim", no_argument, NULL, OPT_TRIM}, \
    {"tsv", no_argument, NULL, OPT_TSV}, \
    {"version", no_argument, NULL, OPT_VERSION}, \
    {"year", required_argument, NULL, OPT_YEAR}, \
    {"zero-terminated", no_argument, NULL, 'z'}, \
    {"zone", required_argument, NULL, OPT_ZONE}
/* clang-format on */

/* Starts as SHARED_DEFAULTS. */
struct shared_options {
    struct format format;
    struct keyset keys;
    struct budget budget;
    struct buf temp_dirs;
    struct operands operands;
    struct buf names; /* those that the format wants */
    struct buf nulls; /* the format's */
    bool stats;
    bool progress;
};

#define SHARED_DEFAULTS ((struct shared_options){.format = FORMAT_DEFAULTS})

/* Takes what getopt_long returned, if it is none of the program's own options. */
void options_take(struct shared_options *o, int option, const char *argument);

/* Call after the last option. */
void options_finish(struct shared_options *o);

void options_free(struct shared_options *o);

/* A whole number of at least `least`. */
uint64_t option_number(const char *option, const char *text, uint64_t least);

/* The position in `words`, which ends with NULL, of the one that `text` is or begins. */
size_t option_word(const char *option, const char *text, const char *const *words);

/* For --select, which may be given once, and --output-format. */
void option_select(const char **select, const char *argument);
enum output_format option_output_format(const char *argument);

/* Turns a POSIX key into the columns that it means. */
void keys_as_columns(struct keyset *keys);

/* Parses a key, and adds it as such a column. */
void keys_add_column(struct keyset *keys, const char *text);

#endif
