/* Private temporary files. They have no name, so they cannot outlive the process. */
#ifndef BLOCK_TEMP_H
#define BLOCK_TEMP_H

#include <signal.h>

#include "block/file.h"

/* For while a file has a name that it must not keep: blocks all signals. Returns the mask to restore. */
sigset_t hold_signals(void);

enum status temp_open(struct file *file, const char *directory, struct error *err);

/* Gives the space of a range back, where the file system can. The range must not be read again. */
void temp_release(const struct file *file, uint64_t offset, uint64_t size);

/* Free bytes on the file's file system, or 0 if unknown. */
uint64_t temp_space_left(const struct file *file);

#endif
