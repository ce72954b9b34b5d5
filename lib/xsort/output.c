#include "xsort/output.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/progress.h"
#include "key/parsed.h"
#include "xsort/repeats.h"

#define COUNT_WIDTH 7 /* as `uniq -c` has it */

static bool is_table(const struct layout *layout)
{
    return syntax_is_table(layout->format.syntax);
}

/* In a table the count is a new first column, so that the output is still a table. */
static enum status write_header(const struct output *out, struct lane *lane, struct error *err)
{
    const struct preamble *preamble = &out->layout->preamble;
    const struct slice bytes = buf_slice(&preamble->bytes);

    if (!out->with_names)
        TRY(lane_write(lane, (struct slice){bytes.data, preamble->header_at}, err));
    if (preamble->header_at == bytes.size)
        return OK;
    if (out->with_counts && is_table(out->layout))
        buf_printf(&lane->bytes, "count%c", out->layout->delimiters.separator);
    else if (out->with_counts)
        buf_printf(&lane->bytes, "%*s ", COUNT_WIDTH, "count");
    if (out->with_names)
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

    if (out->with_counts) {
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
static enum status annotate(const struct output *out, struct slice record, struct buf *text,
                            struct error *err)
{
    const struct keyset *set = out->annotator->set;
    const struct slice body = layout_body(out->layout, record);
    const struct piece piece = {.text = record, .file = "--debug"};

    TRY(encoder_cut(out->annotator, &piece, record, err));
    for (size_t i = 0; i < body.size; i++)
        buf_add_byte(text, body.data[i] == '\t' ? '>' : body.data[i]);
    buf_add_byte(text, '\n');
    for (size_t i = 0; i < keyset_count(set); i++) {
        struct slice key = encoder_text(out->annotator, i);
        TRY(key_narrow_to_parsed(set, keyset_key(set, i), &key, err));
        const uintptr_t start = key.data ? (uintptr_t)key.data - (uintptr_t)body.data : body.size;
        if (start <= body.size)
            underline(text, start, key.size);
        else if (!key.size)
            underline(text, 0, 0);
        else
            buf_printf(text, "key: %.*s\n", SLICE_SHOWN(key));
    }
    if (out->annotates_whole_record)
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

static enum status write_one(const struct output *out, const struct entry *e, struct lane *lane,
                             struct error *err)
{
    if (out->with_counts) {
        buf_add_decimal(&lane->bytes, e->count, is_table(out->layout) ? 0 : COUNT_WIDTH);
        buf_add_byte(&lane->bytes, is_table(out->layout) ? (uint8_t)out->layout->delimiters.separator : ' ');
    }
    if (!out->annotator)
        return write_record(out, e, lane, err);
    TRY(annotate(out, entry_record(e), &lane->bytes, err));
    return lane->bytes.size >= lane->limit ? lane_flush(lane, err) : OK;
}

/* A comment is marked as keying.c says. */
static enum status write_entry(struct output *out, const struct entry *e, struct lane *lane,
                               struct error *err)
{
    const bool is_comment = layout_skips(out->layout) && !e->data[0];
    const uint64_t copies = is_comment ? e->count : MIN(out->once ? 1 : e->count, out->limit);

    if (!is_comment && out->limit != NO_LIMIT)
        out->limit -= copies;
    for (uint64_t i = 0; i < copies; i++)
        TRY(is_comment    ? lane_write(lane, entry_record(e), err)
            : out->writer ? write_row(out, e, lane, err)
                          : write_one(out, e, lane, err));
    return OK;
}

static bool has_groups(const struct output *out)
{
    return out->split || out->group_limit != NO_LIMIT;
}

static enum status write_top(struct output *out, struct lane *lane, struct error *err)
{
    return out->writer ? write_names(out, lane, err) : out->with_header ? write_header(out, lane, err) : OK;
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
    out->limit = out->group_limit == NO_LIMIT ? out->limit : out->group_limit;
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
    struct repeats r = {m, out->only_repeats, layout_skips(out->layout), out->with_counts};
    enum status status = OK;

    while (status == OK && (out->limit || (out->group_limit && out->group_limit != NO_LIMIT)) &&
           (status = repeats_next(&r, err)) == OK)
        status = has_groups(out) && enter_group(out, r.entry, lane, err) == FAILED
                     ? FAILED
                     : write_entry(out, r.entry, lane, err);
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
        uint64_t copies = out->once ? 1 : e->count;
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

static enum status drain(void *context, struct merge *m, struct lane *lane, struct error *err)
{
    struct output *out = context;

    if (!lane->ticket && !out->split)
        TRY(write_top(out, lane, err));
    if (out->with_counts || out->only_repeats || (out->once && layout_skips(out->layout)) || out->annotator ||
        aligns(out) || out->limit != NO_LIMIT || out->split)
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

enum status output_begin(struct output *out, const struct store *store, struct error *err)
{
    if (out->codec.kind == COMPRESSION_ZIP)
        return zip_writer_open(&out->zip, out->file, out->codec.level, err);
    if (!store_appender_size(store) || !out->is_draft)
        return OK;
    file_allow_direct(out->file, true);
    return appender_begin(&out->appender, store->transfers, out->file, 0, store_appender_size(store), err);
}

struct sink output_sink(struct output *out)
{
    return (struct sink){drain,
                         {packs_in_lanes(out) ? pack : NULL, deliver, out,
                          out->is_draft && !out->zip && !out->appender.queue ? deliver_at : NULL},
                         codec_memory(out->codec),
                         out->annotator || aligns(out) || out->limit != NO_LIMIT || out->split ||
                             (out->only_repeats && !out->once)};
}

enum status output_finish(struct output *out, struct error *err)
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

void output_close(struct output *out)
{
    appender_free(&out->appender);
    zip_writer_close(out->zip);
    out->zip = NULL;
    aligner_free(&out->aligner);
    buf_free(&out->row);
    buf_free(&out->group);
}
