/*
 * Reads files into the caller's memory, in pieces that end where a record ends.
 *
 * That takes a read, and one quick pass that counts lines and follows quotes. One thread at a time may use a
 * reader; shared_reader.h lets several do that work side by side.
 */
#ifndef FORMAT_READER_H
#define FORMAT_READER_H

#include "format/piece.h"
#include "stream/input.h"

/* Read in steps this small, bytes are still in the cache when they are counted. */
#define READ_STEP (256 * KIB)

/* The `index`-th of `count` equal shares of something, from 1. All zeros is the whole. */
struct share {
    uint64_t index;
    uint64_t count;
};

/* Where share `index` ends and the next begins. */
static inline uint64_t share_end(uint64_t total, uint64_t index, uint64_t count)
{
    return total / count * index + total % count * index / count;
}

struct reader;

/* Is shown each file while the reader stands before its first record. It may take samples. */
struct file_tagger {
    enum status (*tag)(void *context, struct reader *r, const void **tag, struct error *err);
    void *context;
};

struct reader {
    const struct layout *layout;
    struct layout *learning; /* the same, for a reader that enters files itself */
    const char *const *paths;
    size_t paths_left;
    struct file_tagger tagger;
    enum status (*next_file)(struct reader *r, struct error *err); /* or NULL; END if there is none */
    const struct layout *file_layout; /* `layout`, unless the file has another log format or header */
    struct buf other_layouts;         /* struct layout *: of such files */
    struct input input;
    uint64_t files_in_input; /* that have been entered: an archive may hold several */
    struct stream *stream;   /* NULL between files */
    struct stream *adopted;  /* owned */
    struct starter starter;
    struct preamble preamble; /* of the current file */
    struct piece next;        /* where the next piece starts */
    struct buf names;         /* char *: the names that pieces point to */
    uint64_t share_start;     /* in the bytes of all files, end to end */
    uint64_t share_end;       /* 0 if all is to be read */
    uint64_t file_start;
    uint64_t file_end;
    uint64_t size;    /* of all input, if `size_known` */
    int64_t modified; /* no record of the current file is much later than this: see file_last_written */
    bool size_known;
    bool by_name;
    bool can_restart; /* all inputs are regular files */
    bool is_quiet;    /* it only takes a sample, and makes no note of what it leaves out */
    bool is_eager; /* it hands over whole records as soon as it has some, rather than wait to fill the room */
    bool (*is_idle)(struct stream *s); /* optional: the writer pauses, so a log's last record is whole */
    bool repeats_idle;                 /* and yet it is handed over again, with any lines that come late */
    size_t idle_size;                  /* of the record that is */
    bool added_line_end;               /* the last record read had none */
    bool may_be_unfinished; /* a last line without an end that does not parse is still being written: leave it
                             */
};

/* Memory that a piece is read into. It must be padded. */
struct room {
    uint8_t *data;
    size_t size;
    /* Optional: makes the room at least `size` bytes for a long record, keeping its contents. */
    enum status (*grow)(struct room *room, size_t size, struct error *err);
    void *owner;
};

/* Such a function, for a room whose owner is a `struct buf`. */
enum status room_grow_buf(struct room *room, size_t size, struct error *err);

/* Reads a stream that stands at the record described by `start`, under a known layout. Takes the stream over.
 */
void reader_open_at(struct reader *r, const struct layout *layout, struct stream *stream,
                    const struct piece *start);

/* For such a reader, if the layout has become known since. */
void reader_follow(struct reader *r, const struct layout *layout);

void reader_close(struct reader *r);

/* Fills the room. The piece is empty if the next record does not fit and the room cannot grow. */
enum status reader_read(struct reader *r, struct room *room, struct piece *piece, struct error *err);

/* The bytes of a stretch of the reader's stream, which another thread has read. */
struct read_stretch {
    uint8_t *data;
    size_t size;
    size_t head;               /* up to the end of the first line; all if there is none */
    struct scan_totals totals; /* of the rest, counted as if a record started there */
};

/*
 * Makes a piece of the stream's unread bytes, which it copies to before `data`, and the stretch that follows
 * them. Returns END, and takes nothing, if no record ends there.
 */
enum status reader_join(struct reader *r, const struct read_stretch *stretch, struct piece *piece,
                        struct error *err);

/* Moves on to the next file if nothing is left of this one. */
enum status reader_pass_end(struct reader *r, struct error *err);

/* Reads about `size` bytes, and at least one record, into `buffer`. */
enum status reader_read_buf(struct reader *r, struct buf *buffer, size_t size, struct piece *piece,
                            struct error *err);

/* Visits the records, but none that are passed over, in about `size` bytes. Returns END if the visitor does.
 */
enum status reader_visit(struct reader *r, size_t size, record_visitor *visitor, void *context,
                         struct error *err);

/* Shows the whole records among the next `size` bytes of this file, in `buffer`, without taking them. A log's
 * last may lack lines. */
enum status reader_sample(struct reader *r, struct buf *buffer, size_t size, struct piece *piece,
                          struct error *err);

#endif
