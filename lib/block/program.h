/* Passes bytes through an outside program, as `--compress-program` asks. No shell is involved. */
#ifndef BLOCK_PROGRAM_H
#define BLOCK_PROGRAM_H

#include "base/buf.h"

/*
 * Runs `program`, with `argument` unless that is NULL, on `input`, and appends its output to `output`.
 * Returns END, with the reason in `err`, if the program is missing or not executable.
 */
enum status program_filter(const char *program, const char *argument, struct slice input, struct buf *output,
                           struct error *err);

#endif
