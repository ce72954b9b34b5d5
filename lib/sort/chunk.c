#include "sort/chunk.h"

#include "base/cpu.h"

#define MAX_PREFETCH 256 /* bytes of an entry; the hardware follows longer ones by itself */
#define MIN_INPUT ((size_t)64)
#define TABLE_PLACES 2         /* for each slot */
#define COUNTING_PAYS 33       /* if so many percent of the records are distinct, or fewer */
#define KEYED_COUNTING_PAYS 60 /* the same where it spares making keys */
#define MIN_SLOTS ((size_t)4)
#define ALIGNMENT ((size_t)sizeof(struct slot))

void chunk_init(struct chunk *c, struct store *store, uint64_t limit, bool in_place, bool may_count)
{
    *c = (struct chunk){.order = store->order,
                        .flip = order_flip(store->order),
                        .uncounted = in_place ? PLACE_AS_READ : PLACE_COPIED,
                        .may_count = may_count && limit == NO_LIMIT,
                        .vectors = cpu_has_vectors(),
                        .limit = limit,
                        .cutoff_word = UINT64_MAX};
    run_writer_init(&c->writer, store);
}

void chunk_free(struct chunk *c)
{
    pages_free(&c->memory);
    buf_free(&c->cutoff);
    run_writer_free(&c->writer);
}

enum status chunk_set_cutoff(struct chunk *c, struct slice compared, struct error *err)
{
    buf_set(&c->cutoff, compared);
    TRY(buf_check(&c->cutoff, err));
    c->cutoff_word = column_word(c->cutoff.data, compared.size) ^ c->flip;
    return OK;
}

static enum status grow_room(struct room *room, size_t size, struct error *err)
{
    struct chunk *c = room->owner;

    if (c->input_at + size > c->memory.size)
        TRY(pages_resize(&c->memory, c->input_at + size + size / 8, err));
    room->data = c->memory.data + c->input_at;
    room->size = size;
    return OK;
}

/* Equal entries become one with a count, unless they differ in their records and all are wanted. */
static bool joins_equals(const struct chunk *c)
{
    return c->order.by_record || c->order.unique;
}

/* Few distinct keys suggest few distinct records. If counting proves that wrong, it is not tried again. */
static bool counting_pays(struct chunk *c, struct yield last)
{
    const uint64_t most =
        last.records * (c->uncounted == PLACE_COPIED ? KEYED_COUNTING_PAYS : COUNTING_PAYS) / 100;

    if (!last.distinct || last.distinct > most)
        return false;
    c->may_count &= !last.was_counted || last.entries <= (most + last.records) / 2;
    return c->may_count;
}

/* Decides whether to count, and gives the forecast as it would be for that. */
static struct yield choose_placement(struct chunk *c, struct yield forecast)
{
    c->placement = counting_pays(c, forecast) ? PLACE_COUNTED : c->uncounted;
    if (c->placement == PLACE_AS_READ)
        return (struct yield){forecast.input, .entries = forecast.records, .entry_bytes = forecast.input};
    if (c->placement == PLACE_COPIED && !forecast.was_counted)
        return forecast;

    const uint64_t entry_size = forecast.entry_bytes ? forecast.entry_bytes / forecast.entries
                                                     : ENTRY_PREFIX + forecast.input / forecast.records;
    const uint64_t kinds = forecast.was_counted ? forecast.entries : forecast.distinct;
    forecast.entries =
        c->placement == PLACE_COPIED ? forecast.records : kinds + kinds / 8 + forecast.records / 64;
    forecast.entry_bytes =
        forecast.entries * (entry_size + 1 + (c->uncounted == PLACE_COPIED ? COUNT_SIZE : 0));
    return forecast;
}

enum status chunk_lay_out(struct chunk *c, size_t memory, size_t wanted, struct yield forecast,
                          struct room *room, struct error *err)
{
    forecast = choose_placement(c, forecast);

    /* For each byte of input, with a margin: slots, and the lead that entries and spare slots need on it. */
    const bool copies = c->placement != PLACE_AS_READ;
    const size_t table_places = c->placement == PLACE_COUNTED ? TABLE_PLACES : 0;
    const size_t latest_places = joins_equals(c) ? 0 : table_places;
    const size_t slot_size = sizeof(struct slot) + (table_places + latest_places) * sizeof *c->table;
    const double slots = 1.03 * (double)forecast.entries / (double)forecast.input;
    const double entries = (copies ? 1.02 : 1) * (double)forecast.entry_bytes / (double)forecast.input;
    const double lead = MAX(entries + slots * sizeof(struct slot) - 1, slots);

    const size_t two_entries = (size_t)(2 * forecast.entry_bytes / MAX(forecast.entries, 1));
    const size_t head_start = MIN_SLOTS * sizeof(struct slot) + 2 * SLACK +
                              (copies ? MIN(two_entries + memory / 64, memory / 4) : 0);
    const size_t scaled = memory - MIN(head_start + MIN_SLOTS * slot_size, memory);
    const size_t input =
        MAX(MIN((size_t)((double)scaled / (1 + lead + slots * (double)slot_size)), wanted), MIN_INPUT);

    c->capacity = (size_t)(slots * (double)input) + MIN_SLOTS;
    c->table_size = c->capacity * table_places;
    c->latest_size = c->capacity * latest_places;
    c->input_at = c->capacity * slot_size + (size_t)(lead * (double)input) + head_start;
    c->yield = (struct yield){.was_counted = c->placement == PLACE_COUNTED};

    const size_t size = c->input_at + input;
    if (size > c->memory.size || c->memory.size > MAX(memory, size)) {
        pages_free(&c->memory);
        TRY(pages_resize(&c->memory, size > memory / 2 ? MAX(memory, size) : size + size / 8, err));
    }
    *room = (struct room){c->memory.data + c->input_at, input, grow_room, c};
    return OK;
}

void chunk_start(struct chunk *c)
{
    c->base = c->memory.data;
    c->slots = (void *)c->base;
    c->table = (void *)(c->slots + c->capacity);
    memset(c->table, 0, (c->table_size + c->latest_size) * sizeof *c->table);
    c->start = c->next = (uint8_t *)(c->table + c->table_size + c->latest_size);
    c->fence = c->base + c->input_at;
}

static inline struct entry entry_of(const struct chunk *c, const struct slot *slot)
{
    const uint8_t *data = c->base + slot->offset;
    const uint32_t other = c->uncounted == PLACE_AS_READ ? 0 : load_le32(data - ENTRY_PREFIX);
    struct entry e = {data, slot->size, other, 1, (uint32_t)slot->word};

    if (c->order.by_record) {
        e.key_size = other;
        e.record_size = slot->size - other + 1;
    }
    if (c->placement == PLACE_COUNTED)
        e.count = load_le32(data + e.key_size + count_offset(c, e.record_size));
    return e;
}

static enum status write_sorted(void *context, const struct slot *slot, size_t count, struct error *err)
{
    struct chunk *c = context;
    const bool joins = joins_equals(c);
    uint64_t left = c->unwritten;
    uint64_t distinct = 0;

    for (const struct slot *end = slot + count; slot < end && left; left--) {
        struct entry e = entry_of(c, slot);
        for (slot++; joins && slot < end && slot->word == LABEL_EQUAL; slot++)
            e.count += c->placement == PLACE_COUNTED ? entry_of(c, slot).count : 1;
        distinct += e.label != LABEL_EQUAL;
        TRY(run_put(&c->writer, &e, err));
    }
    c->yield.distinct += distinct;
    c->unwritten = left;
    return left ? OK : END;
}

enum status chunk_flush(struct chunk *c, struct error *err)
{
    if (!c->count)
        return OK;

    const size_t used = divide_up((size_t)(c->next - c->base), ALIGNMENT) * ALIGNMENT;
    const struct radix_job job = {.slots = c->slots,
                                  .spare = (void *)(c->base + used),
                                  .count = c->count,
                                  .text = c->base,
                                  .order = c->order,
                                  .vectors = c->vectors,
                                  .take = write_sorted,
                                  .context = c,
                                  .before = c->placement == PLACE_AS_READ ? 0 : ENTRY_PREFIX,
                                  .reach = MIN(c->stored_size / c->count + 15, MAX_PREFETCH),
                                  .joins_equals = joins_equals(c)};
    c->unwritten = c->limit;
    TRY(c->begin(c, c->stored_size + c->count * SHORT_HEADER, err));
    TRY(radix_sort(&job, err));
    c->count = c->stored_size = 0;
    c->next = c->start;
    memset(c->table, 0, c->table_size * sizeof *c->table);
    return c->end(c, err);
}

static bool is_cut_off(const struct chunk *c, uint64_t word, struct slice compared)
{
    uint32_t label;

    return word > c->cutoff_word || order_compare(c->order, compared, buf_slice(&c->cutoff), 0, &label) > 0;
}

ALWAYS_INLINE bool add_slot(struct chunk *c, struct slot *slot, struct slice compared)
{
    const uint64_t word = column_word(compared.data, compared.size) ^ c->flip;

    *slot = (struct slot){word, (uint32_t)(compared.data - c->base), (uint32_t)compared.size};
    return LIKELY(word < c->cutoff_word) || !is_cut_off(c, word, compared);
}

enum status chunk_add_as_read(struct chunk *c, const struct splitter *batch, struct error *err)
{
    for (size_t i = 0; i < batch->count;) {
        if (c->count == c->capacity)
            TRY(chunk_flush(c, err));
        struct slot *slot = c->slots + c->count;
        size_t stored_size = 0;
        for (const size_t stop = MIN(batch->count, i + c->capacity - c->count); i < stop; i++) {
            const struct slice record = splitter_record(batch, i);
            if (add_slot(c, slot, (struct slice){record.data, record.size - 1})) {
                slot++;
                stored_size += record.size;
            }
        }
        c->count = (size_t)(slot - c->slots);
        c->stored_size += stored_size;
    }
    return OK;
}

/* An entry too large for the chunk is a run by itself. */
static enum status write_alone(struct chunk *c, struct slice key, struct slice record, struct error *err)
{
    const struct entry e = {NULL, (uint32_t)key.size, (uint32_t)record.size, 1, 0};

    if (key.size + record.size > UINT32_MAX - LONG_HEADER)
        return fail(err, "a record and its keys take more than 4 GiB");
    TRY(c->begin(c, LONG_HEADER + key.size + record.size, err));
    TRY(run_put_apart(&c->writer, &e, key, record, err));
    return c->end(c, err);
}

enum status chunk_add_slowly(struct chunk *c, struct slice key, struct slice record, struct error *err)
{
    const size_t size = key.size + record.size;

    if (!chunk_has_room(c, size)) {
        TRY(chunk_flush(c, err));
        if (!chunk_has_room(c, size))
            return write_alone(c, key, record, err);
    }

    const struct slot slot = chunk_copy_in(c, key, record);
    if (slot.word < c->cutoff_word ||
        !is_cut_off(c, slot.word, (struct slice){c->base + slot.offset, slot.size}))
        chunk_keep(c, slot, size);
    return OK;
}
