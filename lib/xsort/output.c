/* The sink that writes sorted records to a file or a pipe, after their header. */
#include <inttypes.h>
#include <stdio.h>

#include "base/progress.h"
#include "format/write/aligner.h"
#include "key/parsed.h"
#include "xsort/repeats.h"
#include "xsort/sorting.h"

#define COUNT_WIDTH 7 /* as `uniq -c` has it */

struct output {
    const struct sort_job *job;
    const struct layout *layout;
    struct order order; /* if it is unique, an entry is written once, whatever its count */
    struct file *file;
    bool is_draft; /* a new file that nobody else has open, so threads may write at their own offsets */
    struct codec codec;
    struct split *split;             /* instead of those three, or NULL */
    const struct row_writer *writer; /* that has written the records, all but their counts; or NULL */
    bool only_repeats;               /* see repeats.h */
    uint64_t limit;                  /* records still to write, of all or of this group; or NO_LIMIT */
    struct buf group;                /* the start of the last key */
    struct encoder annotator;        /* for --debug, which underlines the keys */
    struct speller speller;          /* for entries without a record */
    _Atomic uint64_t written;
    struct appender appender; /* for a draft, where the runs have outgrown the page cache */
    struct zip_writer *zip;
    struct aligner aligner; /* for a table, which one thread writes, as it does this */
    struct buf row;
};

static bool is_table(const struct layout *layout)
{
    return syntax_is_table(layout->format.syntax);
}

/* In a table the count is a new first column, so that the output is still a table. */
static enum status write_header(const struct output *out, struct lane *lane, struct error *err)
{
    const struct preamble *preamble = &out->layout->preamble;
    const struct slice bytes = buf_slice(&preamble->bytes);

    if (!out->job->with_names)
        TRY(lane_write(lane, (struct slice){bytes.data, preamble->header_at}, err));
    if (preamble->header_at == bytes.size)
        return OK;
    if (out->job->count && is_table(out->layout))
        buf_printf(&lane->bytes, "count%c", out->layout->delimiters.separator);
    else if (out->job->count)
        buf_printf(&lane->bytes, "%*s ", COUNT_WIDTH, "count");
    if (out->job->with_names)
        buf_printf(&lane->bytes, "%s:", (const char *)out->layout->first_file.data);
    return lane_write(lane, slice_from(bytes, preamble->header_at), err);
}

static bool aligns(const struct output *out)
{
    return out->writer && out->writer->format == OUTPUT_TABLE;
}

static enum status end_row(struct output *out, struct lane *lane, struct error *err)
{
    if (aligns(out)) {
        TRY(buf_check(&out->row, err));
        aligner_add(&out->aligner, buf_slice(&out->row), &lane->bytes);
        out->row.size = 0;
    }
    return lane->bytes.size >= lane->limit ? lane_flush(lane, err) : buf_check(&lane->bytes, err);
}

static enum status write_names(struct output *out, struct lane *lane, struct error *err)
{
    if (!row_writer_columns(out->writer))
        return OK;
    out->aligner = (struct aligner){true, out->writer->terminator};
    row_writer_start(out->writer, true, aligns(out) ? &out->row : &lane->bytes);
    return end_row(out, lane, err);
}

static enum status write_row(struct output *out, const struct entry *e, struct lane *lane, struct error *err)
{
    struct buf *row = aligns(out) ? &out->row : &lane->bytes;
    char count[24 + SLACK] = {0};

    if (out->job->count) {
        snprintf(count, sizeof count, "%" PRIu64, e->count);
        row_writer_cell(out->writer, 0, slice_of(count), CELL_JSON, row);
    }
    buf_add_padded(row, entry_record(e));
    return end_row(out, lane, err);
}

static void underline(struct buf *out, size_t start, size_t size)
{
    for (size_t i = 0; i < start + size; i++)
        buf_add_byte(out, i < start ? ' ' : '_');
    buf_printf(out, "%s\n", size ? "" : "^ no match for key");
}

/* A value that had to be unquoted or unescaped lies outside the record, and is spelled out instead. */
static enum status annotate(struct output *out, struct slice record, struct buf *text, struct error *err)
{
    const struct keyset *set = out->annotator.set;
    const struct slice body = layout_body(out->layout, record);
    const struct piece piece = {.text = record, .file = "--debug"};

    TRY(encoder_cut(&out->annotator, &piece, record, err));
    for (size_t i = 0; i < body.size; i++)
        buf_add_byte(text, body.data[i] == '\t' ? '>' : body.data[i]);
    buf_add_byte(text, '\n');
    for (size_t i = 0; i < keyset_count(set); i++) {
        struct slice key = encoder_text(&out->annotator, i);
        TRY(key_narrow_to_parsed(set, keyset_key(set, i), &key, err));
        const uintptr_t start = key.data ? (uintptr_t)key.data - (uintptr_t)body.data : body.size;
        if (start <= body.size)
            underline(text, start, key.size);
        else if (!key.size)
            underline(text, 0, 0);
        else
            buf_printf(text, "key: %.*s\n", SLICE_SHOWN(key));
    }
    if (out->order.by_record)
        underline(text, 0, body.size);
    return OK;
}

static enum status write_record(const struct output *out, const struct entry *e, struct lane *lane,
                                struct error *err)
{
    uint8_t line[INTEGER_LINE];

    return lane_write(
        lane, e->record_size ? entry_record(e) : (struct slice){line, speller_write(out->speller, e, line)},
        err);
}

static enum status write_one(struct output *out, const struct entry *e, struct lane *lane, struct error *err)
{
    if (out->job->count) {
        buf_add_decimal(&lane->bytes, e->count, is_table(out->layout) ? 0 : COUNT_WIDTH);
        buf_add_byte(&lane->bytes, is_table(out->layout) ? (uint8_t)out->layout->delimiters.separator : ' ');
    }
    if (!out->job->debug)
        return write_record(out, e, lane, err);
    TRY(annotate(out, entry_record(e), &lane->bytes, err));
    return lane->bytes.size >= lane->limit ? lane_flush(lane, err) : OK;
}

/* A comment is marked as keying.c says. */
static enum status write_entry(struct output *out, const struct entry *e, struct lane *lane,
                               struct error *err)
{
    const bool is_comment = layout_skips(out->layout) && !e->data[0];
    const uint64_t copies = is_comment ? e->count : MIN(out->order.unique ? 1 : e->count, out->limit);

    if (!is_comment && out->limit != NO_LIMIT)
        out->limit -= copies;
    for (uint64_t i = 0; i < copies; i++)
        TRY(is_comment    ? lane_write(lane, entry_record(e), err)
            : out->writer ? write_row(out, e, lane, err)
                          : write_one(out, e, lane, err));
    return OK;
}

static enum status write_top(struct output *out, struct lane *lane, struct error *err)
{
    if (out->writer)
        return write_names(out, lane, err);
    return out->layout->known && out->job->share.index <= 1 ? write_header(out, lane, err) : OK;
}

/* Where the entry is the first of its group, starts a limit or a file for that. */
static enum status enter_group(struct output *out, const struct entry *e, struct lane *lane,
                               struct error *err)
{
    const struct slice key = slice_from(entry_key(e), layout_skips(out->layout));
    uint32_t size;

    if ((layout_skips(out->layout) && !e->data[0]) ||
        (out->group.size && slice_starts_with(key, buf_slice(&out->group))))
        return OK;
    memcpy(&size, key.data + key.size - sizeof size, sizeof size);
    buf_set(&out->group, (struct slice){key.data, size});
    TRY(buf_check(&out->group, err));
    if (out->job->limits_groups)
        out->limit = out->job->limit;
    if (!out->split || split_is_at(out->split, key))
        return OK;
    if (aligns(out))
        aligner_flush(&out->aligner, false, &lane->bytes);
    aligner_free(&out->aligner);
    TRY(lane_flush(lane, err));
    TRY(split_next_file(out->split, buf_slice(&out->group), err));
    return write_top(out, lane, err);
}

static enum status drain_with_extras(struct output *out, struct merge *m, struct lane *lane,
                                     struct error *err)
{
    struct repeats r = {m, out->only_repeats, layout_skips(out->layout), out->job->count};
    const bool limits_groups = out->job->limits_groups && out->job->limit && out->job->limit != NO_LIMIT;
    enum status status = OK;

    while (status == OK && (out->limit || limits_groups) && (status = repeats_next(&r, err)) == OK) {
        if (out->split || limits_groups)
            status = enter_group(out, r.entry, lane, err);
        if (status == OK)
            status = write_entry(out, r.entry, lane, err);
    }
    repeats_free(&r);
    if (aligns(out))
        aligner_flush(&out->aligner, false, &lane->bytes);
    return status == FAILED ? FAILED : buf_check(&lane->bytes, err);
}

static enum status drain_records(const struct output *out, struct merge *m, struct lane *lane,
                                 struct error *err)
{
    const struct entry *e = &m->entry;
    enum status status;

    while ((status = merge_next(m, err)) == OK) {
        uint64_t copies = out->order.unique ? 1 : e->count;
        do {
            const size_t size = lane->bytes.size;
            if (UNLIKELY(size + e->record_size + INTEGER_LINE > lane->limit)) {
                TRY(write_record(out, e, lane, err));
                TRY(buf_check(&lane->bytes, err));
            } else if (e->record_size) {
                lane->bytes.size = size + e->record_size;
                copy_padded(lane->bytes.data + size, entry_record(e).data, e->record_size);
            } else {
                lane->bytes.size = size + speller_write(out->speller, e, lane->bytes.data + size);
            }
        } while (--copies);
    }
    return status == FAILED ? FAILED : OK;
}

/* Whether writing an entry needs what others have left behind, so that one thread must write them all. */
static bool is_serial(const struct output *out)
{
    return out->job->debug || aligns(out) || out->job->limit != NO_LIMIT || out->split ||
           (out->only_repeats && !out->order.unique);
}

static enum status drain(void *context, struct merge *m, struct lane *lane, struct error *err)
{
    struct output *out = context;

    if (!lane->ticket && !out->split)
        TRY(write_top(out, lane, err));
    if (is_serial(out) || out->job->count || out->only_repeats ||
        (out->order.unique && layout_skips(out->layout)))
        return drain_with_extras(out, m, lane, err);
    return drain_records(out, m, lane, err);
}

/* A zip's member is one stream, so it is compressed on delivery rather than by the threads side by side. */
static bool packs_in_lanes(const struct output *out)
{
    return out->codec.kind != COMPRESSION_NONE && out->codec.kind != COMPRESSION_ZIP;
}

static enum status pack(void *context, struct buf *bytes, struct error *err)
{
    const struct output *out = context;
    struct buf packed = {0};
    const enum status status = compress_member(out->codec, buf_slice(bytes), &packed, err);

    progress_add(bytes->size);
    buf_set(bytes, buf_slice(&packed));
    buf_free(&packed);
    return status == OK ? buf_check(bytes, err) : FAILED;
}

static enum status deliver(void *context, struct slice bytes, struct error *err)
{
    struct output *out = context;

    if (!packs_in_lanes(out))
        progress_add(bytes.size);
    out->written += bytes.size;
    if (out->split)
        return split_write(out->split, bytes, err);
    if (out->zip)
        return zip_writer_add(out->zip, bytes, err);
    return out->appender.queue ? appender_add(&out->appender, bytes, err) : file_write(out->file, bytes, err);
}

static enum status deliver_at(void *context, uint64_t offset, struct slice bytes, struct error *err)
{
    struct output *out = context;

    if (!packs_in_lanes(out))
        progress_add(bytes.size);
    out->written += bytes.size;
    return file_write_at(out->file, offset, bytes, err);
}

static enum status begin(struct output *out, const struct store *store, struct error *err)
{
    if (out->codec.kind == COMPRESSION_ZIP)
        return zip_writer_open(&out->zip, out->file, out->codec.level, err);
    if (!store_appender_size(store) || !out->is_draft)
        return OK;
    file_allow_direct(out->file, true);
    return appender_begin(&out->appender, store->transfers, out->file, 0, store_appender_size(store), err);
}

static enum status merge_into(struct output *out, struct sorting *s, struct error *err)
{
    const bool takes_offsets = out->is_draft && !out->zip && !out->appender.queue;
    const struct sink sink = {
        drain,
        {packs_in_lanes(out) ? pack : NULL, deliver, out, takes_offsets ? deliver_at : NULL},
        codec_memory(out->codec),
        is_serial(out)};

    if (s->integers.words)
        return integer_words_write(&s->integers, &s->sorter, sink.consumer, err);
    return s->job->keeps_order ? sorting_restore_order(s, sink, err) : sorter_merge(&s->sorter, sink, err);
}

static enum status finish(struct output *out, struct error *err)
{
    struct buf empty = {0};

    if (out->zip)
        return zip_writer_finish(out->zip, err);
    TRY(appender_finish(&out->appender, err));
    if (!codec_ends_empty(out->codec, out->written > 0))
        return OK;
    enum status status = buf_reserve(&empty, 0) ? pack(out, &empty, err) : fail_memory(err);
    if (status == OK)
        status = out->is_draft ? deliver_at(out, out->written, buf_slice(&empty), err)
                               : deliver(out, buf_slice(&empty), err);
    buf_free(&empty);
    return status;
}

static enum status write_all(struct output *out, struct sorting *s, struct error *err)
{
    TRY(replacement_start_writing(&s->target, err));
    if (s->sorter.store.omits_integers)
        out->speller = speller_of(s->job->keys);
    if (s->job->splits) {
        out->split = &s->split;
    } else {
        out->codec = s->job->codec;
        file_widen_pipe(out->file);
    }
    TRY(begin(out, &s->sorter.store, err));
    if (s->job->debug && s->layout.known)
        TRY(encoder_open(&out->annotator, s->job->keys, err));
    TRY(merge_into(out, s, err));
    return finish(out, err);
}

enum status sorting_write_output(struct sorting *s, struct error *err)
{
    struct output out = {.job = s->job,
                         .layout = &s->layout,
                         .order = s->order,
                         .file = &s->target.file,
                         .is_draft = s->target.target.size > 0,
                         .writer = s->rewriting.writer,
                         .only_repeats = s->job->repeated && !s->job->keeps_order,
                         .limit = s->job->limit};
    const enum status status = write_all(&out, s, err);

    encoder_close(&out.annotator);
    appender_free(&out.appender);
    zip_writer_close(out.zip);
    aligner_free(&out.aligner);
    buf_free(&out.row);
    buf_free(&out.group);
    return status;
}
