/* A list of byte strings that is written once and read back in order. It moves to a temporary file when it is
 * large. */
#ifndef BLOCK_SPOOL_H
#define BLOCK_SPOOL_H

#include "base/cpu.h"
#include "base/wire.h"
#include "block/write_behind.h"

#define SPOOL_BATCH (256 * KIB)

/* Starts as all zeros but for the first four. */
struct spool {
    const char *directory;
    size_t batch_size; /* so much is kept in memory, and written or read at once */
    bool may_lag;      /* another thread writes the batches */
    bool is_read_once; /* so its space is given back as it is read */
    struct write_behind behind;
    struct file file;
    uint64_t file_size;
    struct buf recent; /* what follows the file's contents */
};

/* Starts as all zeros, and may be started again and again. */
struct spool_reader {
    const struct spool *spool;
    uint64_t at;
    uint64_t end;
    uint64_t released;
    struct buf batch;
    struct wire items;
};

typedef enum status spool_fn(void *context, struct slice item, struct error *err);

/* Where very many spools take turns, the processor does not see by itself that each goes forward. */
static inline void spool_look_ahead(const uint8_t *at)
{
    cpu_prefetch((const void *)((uintptr_t)at + 128)); /* NOLINT(performance-no-int-to-ptr) */
}

enum status spool_write_batch(struct spool *s, struct error *err);

/* The item must be padded. */
static inline enum status spool_add(struct spool *s, struct slice item, struct error *err)
{
    wire_add_number(&s->recent, item.size);
    buf_add_padded(&s->recent, item);
    spool_look_ahead(s->recent.data + s->recent.size);
    return LIKELY(s->recent.size < s->batch_size) ? buf_check(&s->recent, err) : spool_write_batch(s, err);
}

/* Moves all items to the file, and gives their memory back. More can be added. */
enum status spool_seal(struct spool *s, struct error *err);

static inline uint64_t spool_size(const struct spool *s)
{
    return s->file_size + s->recent.size;
}

/* Starts on all items. */
void spool_read_all(struct spool_reader *r, const struct spool *s);

/* Starts on those between two sizes that the spool had when it was sealed. */
void spool_read_part(struct spool_reader *r, const struct spool *s, uint64_t start, uint64_t end);

enum status spool_read_batch(struct spool_reader *r, struct error *err);

/* The item is padded, and lasts until the next call. */
static inline enum status spool_read(struct spool_reader *r, struct slice *item, struct error *err)
{
    const enum status status = LIKELY(wire_has_more(&r->items)) ? OK : spool_read_batch(r, err);

    *item = wire_string(&r->items);
    spool_look_ahead(r->items.at);
    return status;
}

/* The same for at least one, and as many as have been read from the file already, up to `most`. */
static inline enum status spool_read_some(struct spool_reader *r, struct slice *items, size_t most,
                                          size_t *count, struct error *err)
{
    const enum status status = spool_read(r, items, err);

    for (*count = status == OK; status == OK && *count < most && wire_has_more(&r->items);)
        items[(*count)++] = wire_string(&r->items);
    return status;
}

/* Calls `visit` on each item, until that returns something other than OK. */
enum status spool_replay(const struct spool *s, spool_fn *visit, void *context, struct error *err);

/* Leaves it empty, and ready for use. */
void spool_free(struct spool *s);

#endif
