/*
 * A data file, at the size that it had when it was last looked at. This is the file as it is on disk; view.h
 * reads it as records.
 *
 * A file that reports a size of 0 but has bytes, as those in /proc do, is copied to a temporary file each
 * time that it is looked at, and that snapshot is read instead.
 */
#ifndef TABLE_TABLE_H
#define TABLE_TABLE_H

#include "stream/stream.h"

/* What the file system says about a file. If none of it has changed, nor have the bytes. */
struct stamp {
    uint64_t size;
    uint64_t inode;
    uint64_t modified[2]; /* seconds, nanoseconds */
    uint64_t changed[2];
};

/* The last comparison by hash that found a file's old bytes unchanged. It may outlive the table. */
struct verified {
    struct stamp then;
    struct stamp now;
    bool is_sampled;
};

/* See pipe.h. */
struct pipe_head {
    uint64_t size;
    uint8_t terminator;
    bool is_text;
    bool is_patient; /* no pause ends it */
    bool has_paused; /* one did */
    bool has_ended;  /* the head is all there is */
    _Atomic bool is_abandoned;
};

struct table {
    const char *path;
    const char *temp_dir;
    struct file file;
    struct stat info;
    struct stamp stamp;
    bool is_snapshot;
    struct file pipe; /* if this is open, `file` is only its head */
    struct pipe_head head;
    uint64_t blocks_read; /* of plain bytes */

    /* So that the file is hashed once, however many indexes it has: see freshness.h. */
    struct verified verified;
    uint32_t threads; /* at most, for that; 0 for as many as the machine has */
    uint64_t chunk_size;
    struct buf chunk_hashes; /* uint64_t, or 0 for a chunk that has not been hashed */

    /* Compressed data that is read over and over is unpacked once, into a temporary file. */
    uint64_t unpacked_bytes;
    struct file unpacked;
};

/* Close the table in any case. */
enum status table_open(struct table *t, const char *path, const char *temp_dir, struct error *err);
void table_close(struct table *t);

/* Looks at the file of that name again, and says whether its stamp has changed. If so, and the table has been
 * read, it is of no more use. */
enum status table_look_again(struct table *t, bool *changed, struct error *err);

/* Opens a temporary file with the rest of a stream, whose size it adds to `*size`. On failure that stays
 * closed. */
enum status table_copy_stream(const struct table *t, struct stream *from, struct file *copy, uint64_t *size,
                              struct error *err);

/* Whether the open file has certainly not been written since it was looked at. */
bool table_is_unchanged(const struct table *t);

/* Fails for a snapshot. */
enum status table_require_indexable(const struct table *t, struct error *err);

/*
 * Makes sure that any later write changes the file's stamp. Call before reading data whose stamp will be
 * stored. It fails if the table is not indexable.
 *
 * It waits for the clock to pass the stamp, a few milliseconds as a rule, and then syncs: a write through a
 * mapping sets the times only if the page was clean.
 */
enum status table_seal(const struct table *t, struct error *err);

/* Fails with the code ESTALE, because an index does not describe the file. `what` says how that showed. */
enum status table_fail_stale(const struct table *t, const char *what, struct error *err);

static inline uint64_t table_birth(const struct table *t)
{
    return platform_birth_time(t->file.fd);
}

static inline bool table_is_pipe(const struct table *t)
{
    return t->pipe.name != NULL;
}

static inline bool stamps_equal(const struct stamp *a, const struct stamp *b)
{
    return !memcmp(a, b, sizeof *a);
}

#endif
