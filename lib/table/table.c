#include "table/table.h"

#include <errno.h>
#include <time.h>

#include "block/temp.h"
#include "stream/zstandard.h"

#define WINDOW_SIZE (32 * KIB)
#define SEEK_HEAD (2 * PLACE_SIZE + 3) /* offsets, bits, the window's size */
#define SEEK_SHARE 56 /* compressed bytes for each byte of a seek point; the rest is for the nodes */
#define FIRST_WINDOW (1024 * KIB)
#define MEMBER_GAP (64 * KIB)
#define COPY_STEP (256 * KIB)
#define LONGEST_TICK 2 /* seconds, on FAT */

static enum status look(struct table *d, struct error *err)
{
    const struct stat *s = &d->info;

    TRY(file_stat(&d->file, &d->info, err));
    if (!S_ISREG(s->st_mode) || d->file.is_standard)
        return fail(err, "%s: only a regular file that has a name can have indexes", d->path);
    d->stamp = (struct stamp){(uint64_t)s->st_size,
                              s->st_ino,
                              {(uint64_t)s->st_mtim.tv_sec, (uint64_t)s->st_mtim.tv_nsec},
                              {(uint64_t)s->st_ctim.tv_sec, (uint64_t)s->st_ctim.tv_nsec}};
    return OK;
}

enum status table_open(struct table *d, const char *path, const char *index_dir, const char *temp_dir,
                       struct error *err)
{
    *d = (struct table){path, index_dir, temp_dir};
    TRY(file_open_without_waiting(&d->file, path, err));
    return look(d, err);
}

void table_close(struct table *d)
{
    file_close(&d->file);
    file_close(&d->unpacked);
}

enum status table_look_again(struct table *d, bool *changed, struct error *err)
{
    const struct stamp old = d->stamp;
    struct stat named;

    if (stat(d->path, &named) || named.st_ino != d->info.st_ino || named.st_dev != d->info.st_dev) {
        file_close(&d->file);
        TRY(file_open_without_waiting(&d->file, d->path, err));
    }
    TRY(look(d, err));
    *changed = memcmp(&old, &d->stamp, sizeof old) != 0;
    if (*changed)
        file_close(&d->unpacked);
    return OK;
}

/* File times come from the coarse clock; a file system without fractions of seconds has a coarser one still.
 */
enum status table_seal(const struct table *d, struct error *err)
{
    const struct timespec pause = {0, 500000};
    struct timespec stamp = d->info.st_ctim;
    struct timespec now;

    if (!stamp.tv_nsec)
        stamp.tv_sec += LONGEST_TICK - 1;
    while (!clock_gettime(CLOCK_REALTIME_COARSE, &now) && now.tv_sec + LONGEST_TICK >= stamp.tv_sec &&
           (now.tv_sec < stamp.tv_sec || (now.tv_sec == stamp.tv_sec && now.tv_nsec <= stamp.tv_nsec)))
        nanosleep(&pause, NULL);
    return file_sync(&d->file, err) == OK || err->code == EROFS ? OK : FAILED;
}

struct text_stream {
    struct stream stream;
    struct input input;
    struct layout layout; /* of an archive's files */
    struct preamble preamble;
    uint8_t last;
};

/* The first file keeps its preamble. */
static enum status enter_member(struct text_stream *t, struct error *err)
{
    const bool is_first = !t->layout.known;
    enum status status;

    while ((status = input_next(&t->input, err)) == OK &&
           (status = layout_enter(&t->layout, t->input.current, &t->preamble, err)) == END)
        continue;
    if (status == OK && is_first)
        return stream_unread(t->input.current, (struct slice){t->preamble.bytes.data, t->preamble.size}, err);
    return status;
}

static enum status produce_text(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                struct error *err)
{
    struct text_stream *t = (struct text_stream *)s;

    for (*got = 0; t->input.current;) {
        TRY(stream_read(t->input.current, data, capacity, got, err));
        if (*got || !t->input.archive)
            break;
        if (t->last != t->layout.delimiters.terminator) {
            data[(*got)++] = t->preamble.crlf && t->last != '\r' ? '\r' : t->layout.delimiters.terminator;
            break;
        }
        TRY(enter_member(t, err));
    }
    t->last = *got ? data[*got - 1] : t->last;
    return OK;
}

static void release_text(struct stream *s)
{
    struct text_stream *t = (struct text_stream *)s;

    input_close(&t->input);
    layout_free(&t->layout);
    buf_free(&t->preamble.bytes);
}

enum status table_unpack(struct stream **top, const struct format *format, struct seek_log *log,
                         enum access *access, struct error *err)
{
    struct input_options options = format_input_options(format);
    struct text_stream *t = stream_push(top, sizeof *t);

    if (!t)
        return fail_memory(err);

    struct stream *bytes = t->stream.below;
    t->stream.below = NULL;
    t->stream.produce = produce_text;
    t->stream.release = release_text;
    options.seek_log = log;
    TRY(input_open_stream(&t->input, bytes, options, err));
    if (t->input.archive)
        TRY(layout_init(&t->layout, format, err));
    TRY(t->input.archive ? enter_member(t, err) : input_next(&t->input, err));

    const enum compression compression = t->input.compression;
    if (input_is_plain(&t->input))
        *access = ACCESS_PLAIN;
    else if (t->input.archive || t->input.decoded_from)
        *access = ACCESS_FORWARD;
    else
        *access = compression == COMPRESSION_GZIP   ? ACCESS_GZIP
                  : compression == COMPRESSION_ZSTD ? ACCESS_ZSTD
                                                    : ACCESS_FORWARD;
    return OK;
}

static enum status add_seek_point(struct seek_log *log, const struct seek_point *point, struct error *err)
{
    struct seek_collector *c = (struct seek_collector *)log;
    uint8_t sizes[3] = {point->bits};

    if (point->plain < c->last_plain + MEMBER_GAP)
        return OK;
    c->entry.size = 0;
    place_add(&c->entry, point->plain);
    place_add(&c->entry, point->packed);
    store_le16(sizes + 1, (uint16_t)point->window.size);
    buf_add(&c->entry, sizes, sizeof sizes);
    if (point->window.size)
        TRY(zstandard_compress(point->window, ZSTANDARD_NORMAL, &c->entry, err));
    TRY(buf_check(&c->entry, err));
    c->last_plain = point->plain;
    c->count++;
    log->next_window =
        point->packed +
        (point->window.size ? SEEK_SHARE * divide_up(c->entry.size, 4000) * 4096 : FIRST_WINDOW);
    return spool_add(&c->entries, buf_slice(&c->entry), err);
}

void seek_collector_init(struct seek_collector *c, const char *temp_dir)
{
    *c = (struct seek_collector){{add_seek_point, FIRST_WINDOW}, {temp_dir}};
}

void seek_collector_free(struct seek_collector *c)
{
    spool_free(&c->entries);
    buf_free(&c->entry);
}

static enum status parse_seek_point(struct index *ix, struct slice entry, uint64_t offset,
                                    struct seek_point *point, struct buf *window, struct error *err)
{
    const size_t size = entry.size >= SEEK_HEAD ? load_le16(entry.data + SEEK_HEAD - 2) : SIZE_MAX;

    if (size > WINDOW_SIZE || place_at(entry.data) > offset || entry.data[SEEK_HEAD - 3] > 7)
        return fail_damaged(&ix->blocks, ix->contents.seek_points.root, "leads to an impossible seek point",
                            err);
    *point = (struct seek_point){
        place_at(entry.data), place_at(entry.data + PLACE_SIZE), entry.data[SEEK_HEAD - 3], {0}};
    if (!size || !window)
        return OK;
    window->size = 0;
    TRY(zstandard_expand(slice_from(entry, SEEK_HEAD), size, window, err));
    point->window = buf_slice(window);
    return OK;
}

enum status table_seek_point(struct index *ix, uint64_t offset, struct seek_point *point, struct buf *window,
                             struct error *err)
{
    struct tree_cursor c = {0};
    enum status status = tree_find_place(&c, &ix->blocks, ix->contents.seek_points, offset, err);

    *point = (struct seek_point){0};
    if (status == OK)
        status = parse_seek_point(ix, c.entry, offset, point, window, err);
    tree_cursor_free(&c);
    return status == FAILED ? FAILED : OK;
}

static enum status open_packed(struct table *d, struct index *ix, uint64_t start, struct stream **s,
                               struct error *err)
{
    const enum compression kind = ix->contents.access == ACCESS_GZIP ? COMPRESSION_GZIP : COMPRESSION_ZSTD;
    struct buf window = {0};
    struct seek_point point;
    enum access access;
    enum status status = table_seek_point(ix, start, &point, &window, err);

    if (status == OK)
        status = stream_of_range(s, &d->file, point.packed, d->stamp.size, err);
    if (status == OK)
        status = point.plain ? decompress_stream(s, kind, &point, NULL, err)
                             : table_unpack(s, &ix->recipe.format, NULL, &access, err);
    buf_free(&window);
    d->unpacked_bytes += start - point.plain;
    return status == OK ? stream_discard(*s, start - point.plain, err) : FAILED;
}

static enum status unpack_all(struct table *d, struct index *ix, struct error *err)
{
    struct stream *s = NULL;
    struct slice bytes = {0};
    enum status status = temp_open(&d->unpacked, d->temp_dir, err);

    if (status == OK)
        status = open_packed(d, ix, 0, &s, err);
    while (status == OK && (status = stream_peek(s, COPY_STEP, &bytes, err)) == OK && bytes.size) {
        status = file_write(&d->unpacked, bytes, err);
        stream_skip(s, bytes.size);
    }
    stream_close(s);
    return status;
}

enum status table_stream(struct table *d, struct index *ix, uint64_t start, uint64_t end, struct stream **s,
                         struct error *err)
{
    *s = NULL;
    if (ix->contents.access == ACCESS_PLAIN)
        return stream_of_range(s, &d->file, start, MIN(end, d->stamp.size), err);
    if (!d->unpacked.name && d->unpacked_bytes > MAX(ix->contents.end.offset, 16 * MIB))
        TRY(unpack_all(d, ix, err));
    if (d->unpacked.name)
        return stream_of_range(s, &d->unpacked, start, INT64_MAX, err);
    return open_packed(d, ix, start, s, err);
}

enum status table_reader(struct table *d, struct index *ix, struct position start, uint64_t end,
                         struct reader *r, struct error *err)
{
    const struct piece first = {.file = d->path, .line = start.line, .offset = start.offset};
    struct stream *s;

    *r = (struct reader){0};
    if (table_stream(d, ix, start.offset, end, &s, err) == FAILED) {
        stream_close(s);
        return FAILED;
    }
    TRY(reader_open_at(r, &ix->layout, s, &first, err));
    r->size_known = ix->contents.access == ACCESS_PLAIN;
    r->size = MIN(end, d->stamp.size) - MIN(start.offset, d->stamp.size);
    return OK;
}

enum status table_reader_at_top(const struct table *d, struct layout *layout, struct stream *text,
                                struct reader *r, struct error *err)
{
    TRY(reader_open_at(r, layout, text, &(struct piece){.file = d->path, .line = 1}, err));

    const enum status status = layout_enter(layout, text, &r->preamble, err);
    if (status != OK)
        r->stream = NULL;
    r->next.line += r->preamble.lines;
    r->next.offset = r->preamble.size;
    return status == FAILED ? FAILED : OK;
}
