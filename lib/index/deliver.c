/* The part of extract.h that merges the entries, and brings them to their sinks. */
#include "index/building/extract.h"

#include "base/wire.h"

/* Stands in for a sink on a merging thread. Each entry goes into the lane after its size, doubled and plus
 * one if it is packed, and its sink's number. */
struct outlet {
    struct entry_sink sink;
    struct lane *lane;
    uint8_t number;
    struct entry_sink *packer; /* or NULL */
    struct buf untagged;
};

/* Sinks are numbered in the order of their tags. */
static struct entry_sink *sink_at(const struct extraction *h, size_t number)
{
    return number % 2 ? h->targets[number / 2].map : h->targets[number / 2].entries;
}

ALWAYS_INLINE enum status send(const struct outlet *o, struct slice entry, bool is_packed, struct error *err)
{
    struct buf *bytes = &o->lane->bytes;

    if (bytes->size + entry.size + VARINT_MAX + 1 > o->lane->limit)
        TRY(lane_flush(o->lane, err));
    if (!buf_reserve(bytes, entry.size + VARINT_MAX + 1))
        return fail_memory(err);

    uint8_t *to = varint_store(bytes->data + bytes->size, 2 * entry.size + is_packed);
    *to++ = o->number;
    copy_padded(to, entry.data, entry.size);
    bytes->size = (size_t)(to + entry.size - bytes->data);
    return OK;
}

static enum status send_entry(struct entry_sink *s, struct slice entry, struct error *err)
{
    return send((struct outlet *)s, entry, false, err);
}

static enum status send_packed(struct entry_sink *s, struct slice packed, struct error *err)
{
    return send((struct outlet *)s, packed, true, err);
}

static enum status turn_to(struct outlet *o, uint8_t number, const struct entry_sink *sink, struct error *err)
{
    TRY(sink_finish(o->packer, err));
    sink_close(o->packer);
    o->packer = NULL;
    o->number = number;
    return sink && sink->open_packer ? sink->open_packer(sink, &o->sink, &o->packer, err) : OK;
}

static enum status pass_on(const struct extraction *h, struct outlet *o, struct slice entry,
                           struct error *err)
{
    const uint8_t tag = entry.data[0];
    const bool is_map = tag % TAG_STEP == TAG_MAP;
    const uint8_t number = (uint8_t)(tag / TAG_STEP * 2 + is_map);

    if (UNLIKELY(number != o->number))
        TRY(turn_to(o, number, sink_at(h, number), err));
    if (!is_map && tag >= TAG_STEP) {
        buf_set(&o->untagged, entry);
        TRY(buf_check(&o->untagged, err));
        o->untagged.data[0] %= TAG_STEP;
        entry = buf_slice(&o->untagged);
    }
    entry = slice_from(entry, is_map);
    return o->packer ? o->packer->put(o->packer, entry, err) : send(o, entry, false, err);
}

static enum status drain(void *context, struct merge *m, struct lane *lane, struct error *err)
{
    struct outlet o = {{send_entry, .put_packed = send_packed}, lane, UINT8_MAX};
    enum status status = OK;

    while (status == OK && (status = merge_next(m, err)) == OK)
        status =
            pass_on(context, &o,
                    (struct slice){m->entry.data, (size_t)m->entry.key_size + m->entry.record_size}, err);
    if (status == END)
        status = turn_to(&o, UINT8_MAX, NULL, err);
    sink_close(o.packer);
    buf_free(&o.untagged);
    return status;
}

static enum status finish_before(struct extraction *h, size_t number, struct error *err)
{
    while (h->finished < number)
        TRY(sink_finish(sink_at(h, h->finished++), err));
    return OK;
}

/* The sinks run on one thread at a time. */
static enum status deliver(void *context, struct slice bytes, struct error *err)
{
    struct extraction *h = context;

    for (struct wire w = wire_of(bytes); wire_has_more(&w);) {
        const uint64_t code = wire_number(&w);
        const uint8_t number = *w.at++;
        struct entry_sink *out = sink_at(h, number);
        const struct slice entry = wire_bytes(&w, code / 2);
        TRY(finish_before(h, number, err));
        if (out)
            TRY((code % 2 ? out->put_packed : out->put)(out, entry, err));
    }
    return OK;
}

enum status extraction_deliver(struct extraction *h, struct error *err)
{
    TRY(sorter_merge(&h->sorter, (struct sink){drain, {NULL, deliver, h}}, err));
    sorter_free(&h->sorter);
    return finish_before(h, 2 * h->count, err);
}
