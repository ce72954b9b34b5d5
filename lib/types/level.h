/* The level of a log record: its many spellings, and where it stands in a line that has no field for it. */
#ifndef TYPES_LEVEL_H
#define TYPES_LEVEL_H

#include "base/bytes.h"

enum level {
    LEVEL_NONE,
    LEVEL_TRACE,
    LEVEL_DEBUG,
    LEVEL_INFO,
    LEVEL_NOTICE,
    LEVEL_WARN,
    LEVEL_ERROR,
    LEVEL_FATAL,
    LEVEL_COUNT,
};

/* Its one spelling, padded; NULL data for none. */
struct slice level_name(enum level level);

/* For a whole value: a word in any case, an initial, or a number of syslog or Bunyan. */
enum level level_of(struct slice value);

/*
 * Looks for a level among the first words of a text, before a sentence begins. If it is a label rather than a
 * word of that sentence, moves `*text` past it.
 */
enum level level_find(struct slice *text);

/* Without the blanks and the punctuation that stand between a label and a message. */
struct slice without_joint(struct slice text);

#endif
