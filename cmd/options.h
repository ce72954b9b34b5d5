/* The options that all four programs take. A mistake in one ends the program with a message. */
#ifndef CMD_OPTIONS_H
#define CMD_OPTIONS_H

#include "block/machine/budget.h"
#include "command_line.h"
#include "format/write/row_writer.h"
#include "key/keyset.h"
#include "operands.h"

#define JOIN_THE_LISTS "join the lists with a comma"

/* All zeros at first. It lasts as long as the program, so nothing in it is freed. */
struct shared_options {
    struct format format;
    struct keyset keys;
    struct budget budget;
    uint64_t threads;             /* as given */
    struct buf temp_dirs;         /* const char * */
    struct buf nulls;             /* the format's */
    struct buf index_directories; /* const char *: those among the operands, or in their folders */
    const char *examples;         /* that end the help */
    bool stats;
    bool progress;
};

/* Adds their table, which comes last. */
void options_add(struct shared_options *o, const char *examples);

/* Call after the last option. */
void options_finish(struct shared_options *o);

void option_syntax(struct format *format, enum syntax syntax);
enum output_format option_output_format(struct given g);

/* Turns a POSIX key into the columns that it means. */
void keys_as_columns(struct keyset *keys);

/* Their target is a keyset. The second adds the key as such a column. */
void take_key(struct given g);
void take_column(struct given g);

#endif
