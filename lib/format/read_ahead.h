/* Keeps the disk busy while threads work on their pieces: has the input read before they come to it. */
#ifndef FORMAT_READ_AHEAD_H
#define FORMAT_READ_AHEAD_H

#include "format/shared_reader.h"

/* Takes a thread of its own, until shared_reader_stop. Follows the reader's `ahead`, unless that reads
 * directly. */
void read_ahead_run(struct shared_reader *s);

#endif
