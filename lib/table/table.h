/* A data file as indexes see it: one text of plain bytes, of the size that the file had when it was last
 * looked at. */
#ifndef TABLE_TABLE_H
#define TABLE_TABLE_H

#include "index/index.h"
#include "record/reader.h"

struct table {
    const char *path;
    const char *index_dir; /* as the user gave it, or NULL */
    const char *temp_dir;
    struct file file;
    struct stat info;
    struct stamp stamp;
    uint64_t blocks_read; /* of plain bytes */

    /* Compressed data that is read over and over is unpacked once, into a temporary file. */
    uint64_t unpacked_bytes;
    struct file unpacked;
};

/* Close the data in any case. */
enum status table_open(struct table *d, const char *path, const char *index_dir, const char *temp_dir,
                       struct error *err);
void table_close(struct table *d);

/* Looks at the file of that name again, and says whether its stamp has changed. */
enum status table_look_again(struct table *d, bool *changed, struct error *err);

/*
 * Makes sure that any later write changes the file's stamp. Call before reading data whose stamp will be
 * stored.
 *
 * It waits for the clock to pass the stamp, a few milliseconds as a rule, and then syncs: a write through a
 * mapping sets the times only if the page was clean.
 */
enum status table_seal(const struct table *d, struct error *err);

/* Turns a stream of the file's bytes into one of its text. The files of an archive are joined under the first
 * header. */
enum status table_unpack(struct stream **top, const struct format *format, struct seek_log *log,
                         enum access *access, struct error *err);

/* The seek point at or before `offset`, whose window lies in `window`; the start of the file if there is
 * none. */
enum status table_seek_point(struct index *ix, uint64_t offset, struct seek_point *point, struct buf *window,
                             struct error *err);

/* Opens the text at `start`. Only plain data can be given an `end` other than UINT64_MAX. Close the stream in
 * any case. */
enum status table_stream(struct table *d, struct index *ix, uint64_t start, uint64_t end, struct stream **s,
                         struct error *err);

/* The same as a reader of records, under the index's layout, which must be known. Close the reader in any
 * case. */
enum status table_reader(struct table *d, struct index *ix, struct position start, uint64_t end,
                         struct reader *r, struct error *err);

/* Reads a text from its top, learning the layout unless it is known. Takes the stream over. */
enum status table_reader_at_top(const struct table *d, struct layout *layout, struct stream *text,
                                struct reader *r, struct error *err);

/* Collects seek points while data is read, spaced so that they take a fiftieth of its size at most. */
struct seek_collector {
    struct seek_log log;
    struct spool entries;
    struct buf entry;
    uint64_t last_plain;
    uint64_t count;
};

void seek_collector_init(struct seek_collector *c, const char *temp_dir);
void seek_collector_free(struct seek_collector *c);

#endif
