/*
 * A table that can be read only once, and may never end: standard input, or a pipe that has a name.
 *
 * Its start is copied to a temporary file, the head, which stands for the table wherever it is looked at more
 * than once: to find its header, or for a sample. The one scan then reads the head and goes on in the pipe.
 * So nothing else needs to know how to look ahead without reading.
 *
 * The head ends at 4 MiB; or, for a query that prints as it goes, where the writer of plain text pauses after
 * a whole line.
 */
#ifndef TABLE_PIPE_H
#define TABLE_PIPE_H

#include "stream/stream.h"
#include "table/table.h"

bool is_pipe_path(const char *path);

/* As table_open. The table's size is that of the head. */
enum status pipe_open(struct table *t, const char *path, const char *temp_dir, uint8_t terminator,
                      bool is_patient, struct error *err);

/* Waits a while for as much again, up to 256 MiB. Returns END if no more comes. */
enum status pipe_extend_head(struct table *t, struct error *err);

/* All bytes from `start`, which lies in the head. It can be read once. Close the stream in any case. */
enum status pipe_stream(const struct table *t, uint64_t start, struct stream **s, struct error *err);

/* Makes a thread that waits for more of it give up soon. It does nothing to other tables. */
static inline void pipe_abandon(struct table *t)
{
    t->head.is_abandoned = true;
}

/* For such a stream: waits for up to half a second, and is true if nothing more has come by then. */
bool pipe_is_idle(struct stream *s);

#endif
