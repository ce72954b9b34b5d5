#include "exec/counts.h"

#include "base/hash.h"

#define SIZE_AT 8
#define KEY_AT 12
#define FIRST_SLOTS 64
#define LARGEST_TABLE (256 * MIB) /* so that offsets fit their slots, even after a very long key */

struct counted {
    uint32_t hash;
    uint32_t key_at; /* in the entries; 0 for a free slot */
};

struct count_op {
    struct op op;
    struct counts table;
    size_t file;
    size_t memory;
    size_t taken; /* bytes of the entries */
};

/* The slot that holds this key, or else the free one where it belongs. NULL data is a key that is not there.
 */
ALWAYS_INLINE struct counted *find_slot(const struct counts *c, uint32_t hash, struct slice key)
{
    const size_t count = BUF_COUNT(&c->slots, struct counted);

    for (size_t i = (uint64_t)hash * count >> 32;; i = (i + 1) & (count - 1)) {
        struct counted *slot = BUF_ITEMS(&c->slots, struct counted) + i;
        if (!slot->key_at)
            return slot;

        const uint8_t *stored = c->entries.data + slot->key_at;
        if (slot->hash == hash && key.data && load_le32(stored - KEY_AT + SIZE_AT) == key.size &&
            equal_padded(stored, key.data, key.size))
            return slot;
    }
}

NEVER_INLINE enum status grow(struct counts *c, struct error *err)
{
    const size_t size = MAX(2 * c->slots.size, FIRST_SLOTS * sizeof(struct counted));
    struct buf other = {0};

    if (!buf_reserve(&other, size))
        return fail_memory(err);
    memset(other.data, 0, other.size = size);
    buf_swap(&c->slots, &other);
    for (size_t i = 0; i < BUF_COUNT(&other, struct counted); i++) {
        const struct counted slot = BUF_ITEMS(&other, struct counted)[i];
        if (slot.key_at)
            *find_slot(c, slot.hash, (struct slice){0}) = slot;
    }
    buf_free(&other);
    return OK;
}

enum status counts_add(struct counts *c, struct slice key, uint64_t count, struct error *err)
{
    const uint32_t hash = (uint32_t)(hash_padded(key) >> 32);

    if (UNLIKELY(2 * c->keys >= BUF_COUNT(&c->slots, struct counted)))
        TRY(grow(c, err));

    struct counted *slot = find_slot(c, hash, key);
    if (UNLIKELY(!slot->key_at)) {
        if (!buf_reserve(&c->entries, KEY_AT + key.size))
            return fail_memory(err);
        store_le64(c->entries.data + c->entries.size, 0);
        store_le32(c->entries.data + c->entries.size + SIZE_AT, (uint32_t)key.size);
        c->entries.size += KEY_AT;
        *slot = (struct counted){hash, (uint32_t)c->entries.size};
        buf_add_slice(&c->entries, key);
        c->keys++;
    }

    uint8_t *total = c->entries.data + slot->key_at - KEY_AT;
    store_le64(total, load_le64(total) + count);
    return OK;
}

void counts_free(struct counts *c)
{
    buf_free(&c->entries);
    buf_free(&c->slots);
    c->keys = 0;
}

static enum status refill(struct count_op *o, struct error *err)
{
    enum status status = OK;

    counts_free(&o->table);
    o->taken = 0;
    for (struct row row; o->op.input && counts_memory(&o->table) <= MIN(o->memory / 3, LARGEST_TABLE) &&
                         (status = op_row(o->op.input, BATCH_ROWS, &row, err)) == OK;)
        TRY(counts_add(&o->table, row.key, row.count, err));
    return status;
}

static enum status next_counted(struct op *op, struct error *err)
{
    struct count_op *o = (struct count_op *)op;
    const struct buf *entries = &o->table.entries;

    if (o->taken == entries->size)
        TRY(refill(o, err));
    while (op->count < op->wanted && o->taken < entries->size) {
        const uint8_t *entry = entries->data + o->taken;
        const struct slice key = {entry + KEY_AT, load_le32(entry + SIZE_AT)};
        op_own_rows(op)[op->count++] = (struct row){.key = key, .count = load_le64(entry), .file = o->file};
        o->taken += KEY_AT + key.size;
    }
    return op->count ? OK : END;
}

static void release(struct op *op)
{
    counts_free(&((struct count_op *)op)->table);
}

enum status op_count(struct op **top, size_t file, size_t memory, struct error *err)
{
    const struct count_op o = {{NULL, next_counted, release}, .file = file, .memory = memory};

    return op_push(top, &o, sizeof o, err);
}

enum status op_counted(struct op **top, struct counts *c, size_t file, struct error *err)
{
    TRY(op_count(top, file, 0, err));
    ((struct count_op *)*top)->table = *c;
    *c = (struct counts){0};
    return OK;
}
