/*
 * getopt_long's table, made of generations of options. An abbreviation that once named an option keeps naming
 * it: where a later generation would make it ambiguous, it gets an entry of its own.
 */
#ifndef CMD_OPTION_TABLE_H
#define CMD_OPTION_TABLE_H

#include <getopt.h>

/*
 * Each generation ends with an entry of zeros, and `generations` with NULL. The result lasts until the next
 * call.
 */
const struct option *option_table(const struct option *const *generations);

#endif
