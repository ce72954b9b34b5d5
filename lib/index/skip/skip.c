#include "index/skip/skip.h"

#include "format/log/parts.h"
#include "index/contents.h"
#include "index/kinds/set.h"
#include "index/skip/signature.h"

/* In a stretch. A log's columns often stay the same from one record to the next. */
struct last_value {
    size_t size; /* 0 for none */
    uint8_t text[32 + SLACK];
};

struct skip_extractor {
    struct extractor extractor;
    struct signer signer;
    uint64_t start;
    uint64_t stretch_end; /* 0 at the start of a piece */
    struct value_range ranges[MAX_INDEX_KEYS];
    struct last_value last[MAX_INDEX_KEYS];
};

static enum status flush(struct extractor *x, struct chunk *chunk, struct error *err)
{
    struct skip_extractor *s = (struct skip_extractor *)x;

    if (!s->stretch_end)
        return OK;
    s->stretch_end = 0;
    buf_add_byte(&x->scratch, CLASS_PRESENT);
    place_add(&x->scratch, s->start);
    for (size_t k = 1; k < keyset_count(&x->index->keys); k++)
        range_store(s->ranges + k, &x->scratch);
    memset(s->ranges, 0, sizeof s->ranges);
    memset(s->last, 0, sizeof s->last);
    TRY(signer_take(&s->signer, &x->scratch, err));
    return extractor_send(x, &x->scratch, 1 + PLACE_SIZE, chunk, err);
}

static enum status begin_stretch(struct skip_extractor *s, uint64_t offset, struct chunk *chunk,
                                 struct error *err)
{
    const struct index *ix = s->extractor.index;
    const struct skip_sizes sizes = skip_sizes_of(ix);

    TRY(flush(&s->extractor, chunk, err));
    s->start = offset;
    s->stretch_end = (offset / sizes.stretch + 1) * sizes.stretch;
    return s->signer.marks ? OK : signer_open(&s->signer, sizes.bits, ix->layout.delimiters.escape, err);
}

static bool repeats(struct last_value *last, struct slice text)
{
    if (text.size && text.size == last->size && equal_padded(text.data, last->text, text.size))
        return true;
    last->size = text.size <= sizeof last->text - SLACK ? text.size : 0;
    if (last->size)
        copy_padded(last->text, text.data, text.size);
    return false;
}

/* Signs what a record of a log holds without spelling it out. Any log may have lines of HAProxy. */
static void sign_veiled(struct skip_extractor *s, const struct layout *layout, struct slice record)
{
    struct buf *decoded = &s->extractor.key;

    if (log_veils_message(layout->log, record, layout->delimiters.terminator))
        memset(s->signer.marks, 1, s->signer.bits);
    if (!escapes_may_be_in(record, ESCAPES_OF_HAPROXY))
        return;
    escapes_decode(record, ESCAPES_OF_HAPROXY, decoded);
    sign_record(&s->signer, buf_slice(decoded));
}

static enum status extract(struct extractor *x, const struct piece *record, struct chunk *chunk,
                           struct error *err)
{
    struct skip_extractor *s = (struct skip_extractor *)x;
    const struct keyset *keys = &x->index->keys;
    enum parse_result result;

    if (record->offset >= s->stretch_end)
        TRY(begin_stretch(s, record->offset, chunk, err));
    sign_record(&s->signer, (struct slice){record->text.data, record->text.size - 1});
    if (x->index->layout.log)
        sign_veiled(s, &x->index->layout, record->text);
    TRY(buf_check(&x->key, err));
    TRY(encoder_cut(&x->encoder, record, record->text, err));
    for (size_t k = 1; k < keyset_count(keys); k++) {
        if (repeats(s->last + k, encoder_text(&x->encoder, k)))
            continue;
        x->key.size = 0;
        TRY(encoder_encode_key(&x->encoder, record, k, &x->key, &result, err));
        TRY(buf_check(&x->key, err));
        range_add(s->ranges + k, buf_slice(&x->key));
        if (key_is_signed(keyset_key(keys, k)))
            sign_value(&s->signer, k, buf_slice(&x->key));
    }
    return OK;
}

static void release_extractor(struct extractor *x)
{
    signer_close(&((struct skip_extractor *)x)->signer);
}

static enum status describe(const struct index *ix, const struct node *n, size_t i, struct entry_facts *facts,
                            struct error *err)
{
    struct segment segment;

    if (n->level) {
        facts->child = entry_place(node_entry(n, i));
        return OK;
    }
    TRY(segment_load(&segment, ix, node_entry(n, i), err));
    *facts =
        (struct entry_facts){.has_offset = true, segment.offset, segment.count, .scratch = facts->scratch};
    return OK;
}

const struct index_kind skip_kind = {
    .name = "skip",
    .family = "skip",
    .number = 7,
    .by_block = true,
    .takes_sieves = true,
    .merges = true,
    .packing = PACKING_FULL,
    .extractor_size = sizeof(struct skip_extractor),
    .cursor_size = sizeof(struct skip_cursor),
    .extract = extract,
    .flush = flush,
    .release_extractor = release_extractor,
    .open_builder = skip_open_builder,
    .seek = skip_seek,
    .next = skip_next,
    .release_cursor = skip_release_cursor,
    .verify = set_verify,
    .scan = skip_scan,
    .push_checker = skip_push_writer,
    .walk = set_walk,
    .describe = describe,
};
