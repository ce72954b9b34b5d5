/*
 * Reads a command line by tables. Each row is both an option and its line of --help, so the two cannot
 * disagree. A mistake ends the program with a message.
 *
 * Call order: command_line_add for each table, in the order of the help; then command_line_read.
 */
#ifndef CMD_COMMAND_LINE_H
#define CMD_COMMAND_LINE_H

#include <getopt.h>

#include "tool.h"

/* An option as it was given. */
struct given {
    const char *name;     /* for messages: -k, or without a letter --key */
    const char *argument; /* or NULL */
    void *target;         /* these two are its row's */
    int value;
};

/* All that is set is done. A row that does nothing is only a line of the help. */
struct option_row {
    const char *form; /* such as "-k, --key KEY", "--log[=NAME]" or "-C"; NULL for text between options */
    const char *help; /* NULL for an option that is not shown */
    void (*take)(struct given g);
    void *target;
    int value;
    bool *flag;        /* becomes true */
    const char **text; /* becomes the argument */
    const char *once;  /* with that, if a second one is refused: advice, which may be empty */
    uint64_t *number;  /* becomes the argument, which must be at least `least` */
    uint64_t least;
};

/* Copies the rows. `any` becomes true if one of them is given; it may be NULL. */
void command_line_add(const struct option_row *rows, size_t count, bool *any);

/* Takes all options, and leaves the operands from `optind` on. */
void command_line_read(int argc, char **argv);

/* Or takes just the next argument. Sets `*operand` to it if it is no option, and else to NULL. Returns false
 * where the options end. */
bool command_line_step(int argc, char **argv, const char **operand);

/* Prints the tables. */
void command_line_help(void);

/* A whole number of at least `least`. */
uint64_t option_number(const char *option, const char *text, uint64_t least);

/* A number and a unit: b, K, M, G and so on, or % of the machine's memory. */
size_t option_size(struct given g, uint64_t bare_unit);

/* The position in `words`, which ends with NULL, of the one that the argument is or begins. */
size_t option_word(struct given g, const char *const *words);

/* Too large a number becomes the largest. Returns the text after it, or NULL if there is no number. */
const char *read_number(const char *text, uint64_t *number);

#endif
