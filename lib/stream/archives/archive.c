#include "stream/archives/archive.h"

#include <stdlib.h>

#include "stream/archives/libarchive.h"
#include "stream/archives/zip.h"
#include "stream/foreign.h"

#define MAX_DEPTH 8
#define TAR_BLOCK 512
#define TAR_CHECKSUM_AT 148
#define TAR_CHECKSUM_SIZE 8

struct archive_reader {
    struct archive *archive;
    struct stream *source;
    struct archive_reader *outer; /* of the archive that this is a member of; or NULL */
    uint32_t depth;               /* from 1; 0 for compressed data, whose source is not owned */
    uint64_t supplied;            /* bytes of the source handed to libarchive */
    bool source_failed;
    struct error source_error;
    bool is_tar;
    uint64_t headers;
    size_t split_mark;
    struct buf tail;  /* the last bytes supplied */
    uint64_t padding; /* NULs that came after the tail */
    struct buf member_name;
};

struct archive_stream {
    struct stream stream;
    struct archive_reader *reader;
    enum compression kind; /* none for a member of an archive, which does not own the reader */
};

/* The first part of a zip has a split mark and no end record; the end record of the last has its number. */
static bool is_zip_part(const struct archive_reader *r)
{
    struct zip_end end;

    if (!r->depth || r->is_tar || !r->source->ended)
        return false;
    return zip_find_end(buf_slice(&r->tail), &end) ? end.part > 0 : r->split_mark > 0;
}

static enum status fail_zip_part(const struct archive_reader *r, struct error *err)
{
    zip_fail_part(r->source->name, err);
    if (r->split_mark)
        error_append(err, "; if there are no others, it is cut short");
    return FAILED;
}

static enum status fail_reading(const struct archive_reader *r, const char *name, struct error *err)
{
    const char *reason = libarchive_reason(r->archive);

    if (r->source_failed) {
        *err = r->source_error;
        return FAILED;
    }
    if (strstr(reason, "Unsupported ZIP compression method")) /* no code tells this from damage */
        return fail(err, "%s: unsupported compression method%s; unpack it with `7z x`", name,
                    strchr(reason, '(') ? strchr(reason, '(') - 1 : "");
    return is_zip_part(r) ? fail_zip_part(r, err) : fail(err, "%s: damaged or cut short (%s)", name, reason);
}

static bool ends_in_zeros(struct slice bytes, size_t count)
{
    if (!count || bytes.size < count)
        return false;
    bytes = slice_from(bytes, bytes.size - count);
    return !bytes.data[0] && !memcmp(bytes.data, bytes.data + 1, count - 1);
}

/* Padding of any length must not push the archive's end out of the tail. */
static void keep_tail(struct archive_reader *r, struct slice bytes)
{
    if (!bytes.size || (ends_in_zeros(buf_slice(&r->tail), TAR_BLOCK) && ends_in_zeros(bytes, bytes.size))) {
        r->padding += bytes.size;
        return;
    }
    if (r->tail.size > 2 * ZIP_TAIL_SIZE) {
        memcpy(r->tail.data, r->tail.data + r->tail.size - ZIP_TAIL_SIZE, ZIP_TAIL_SIZE);
        r->tail.size = ZIP_TAIL_SIZE;
    }
    buf_add_slice(&r->tail, bytes);
    r->padding = 0;
}

static la_ssize_t supply(struct archive *archive, void *context, const void **data)
{
    struct archive_reader *r = context;
    struct slice bytes;

    (void)archive;
    if (stream_peek(r->source, 1, &bytes, &r->source_error) == FAILED) {
        r->source_failed = true;
        return -1;
    }
    stream_skip(r->source, bytes.size);
    r->supplied += bytes.size;
    if (r->depth)
        keep_tail(r, bytes);
    *data = bytes.data;
    return (la_ssize_t)bytes.size;
}

/* Puts a new one in the place of `*reader`, which becomes its outer one. */
static enum status reader_new(struct archive_reader **reader, struct stream *source, struct error *err)
{
    TRY(libarchive_load(err));

    struct archive_reader *r = calloc(1, sizeof *r);
    if (!r || !(r->archive = la.read_new())) {
        free(r);
        return fail_memory(err);
    }
    r->source = source;
    r->outer = *reader;
    *reader = r;
    return OK;
}

/* Closes the innermost one. */
static void leave(struct archive_reader **reader)
{
    struct archive_reader *r = *reader;

    *reader = r->outer;
    la.read_free(r->archive);
    if (r->depth)
        stream_close(r->source);
    buf_free(&r->member_name);
    buf_free(&r->tail);
    free(r);
}

void archive_reader_close(struct archive_reader **reader)
{
    while (*reader)
        leave(reader);
}

/* Returns END if the data holds no bytes before libarchive stops. */
static enum status start_decompressing(struct archive_stream *a, struct error *err)
{
    struct archive_entry *entry;

    archive_reader_close(&a->reader);
    TRY(reader_new(&a->reader, a->stream.below, err));

    struct archive *archive = a->reader->archive;
    const int supported = a->kind == COMPRESSION_BZIP2 ? la.read_support_filter_bzip2(archive)
                                                       : la.read_support_filter_xz(archive);
    if (supported != ARCHIVE_OK) /* a warning means that it would run an outside program */
        return fail(err, "%s: this libarchive cannot read %s", a->stream.name, compression_name(a->kind));
    if (la.read_support_format_raw(archive) || la.read_support_format_empty(archive) ||
        la.read_open(archive, a->reader, NULL, supply, NULL))
        return fail_reading(a->reader, a->stream.name, err);
    if (la.filter_code(archive, 0) == ARCHIVE_FILTER_NONE)
        return fail(err, "%s: damaged %s header", a->stream.name, compression_name(a->kind));

    const int result = la.read_next_header(archive, &entry);
    if (result == ARCHIVE_EOF)
        return END;
    return result == ARCHIVE_OK ? OK : fail_reading(a->reader, a->stream.name, err);
}

/*
 * libarchive stops without a word at the first byte that starts no member.
 * Returns END if it really was the end, and OK if another member follows.
 */
static enum status look_past_end(const struct archive_stream *a, struct error *err)
{
    const struct archive_reader *r = a->reader;
    const uint64_t unused = r->supplied - (uint64_t)la.filter_bytes(r->archive, -1);
    const bool can_put_back = unused <= r->source->taken && unused < r->supplied;
    struct slice rest;

    if (r->source_failed)
        return fail_reading(r, a->stream.name, err);
    if (can_put_back)
        r->source->taken -= (size_t)unused;
    TRY(stream_peek(r->source, MAGIC_SIZE, &rest, err));
    if (can_put_back && (!rest.size || compression_of_content(rest) == a->kind))
        return rest.size ? OK : END;
    return fail(err, "%s: garbage follows the %s data", a->stream.name, compression_name(a->kind));
}

static enum status produce_member(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                  struct error *err)
{
    const struct archive_reader *r = ((struct archive_stream *)s)->reader;
    const la_ssize_t count = la.read_data(r->archive, data, capacity);

    if (count < 0) /* warnings too: a bad zip CRC is only that */
        return fail_reading(r, s->name, err);
    *got = (size_t)count;
    return OK;
}

static enum status produce_decompressed(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                        struct error *err)
{
    struct archive_stream *a = (struct archive_stream *)s;
    enum status status = a->reader ? OK : start_decompressing(a, err);

    for (*got = 0; status != FAILED; status = start_decompressing(a, err)) {
        if (status == OK)
            TRY(produce_member(s, data, capacity, got, err));
        status = *got ? END : look_past_end(a, err);
        if (status != OK)
            break;
    }
    return status == FAILED ? FAILED : OK;
}

static void release_decompressor(struct stream *s)
{
    archive_reader_close(&((struct archive_stream *)s)->reader);
}

enum status archive_decompress_stream(struct stream **top, enum compression kind, struct error *err)
{
    struct archive_stream *a = stream_push(top, sizeof *a);

    if (!a)
        return fail_memory(err);
    a->stream.produce = produce_decompressed;
    a->stream.release = release_decompressor;
    a->kind = kind;
    return OK;
}

/* By its checksum, which old archives without the "ustar" mark have too, and a block of NULs has not. */
static bool is_tar(struct slice start)
{
    char field[TAR_CHECKSUM_SIZE + 1] = {0};
    uint64_t sum = 0;

    if (start.size < TAR_BLOCK || !memchr(start.data, 0, TAR_CHECKSUM_AT + TAR_CHECKSUM_SIZE))
        return false;
    for (size_t i = 0; i < TAR_BLOCK; i++)
        sum += i - TAR_CHECKSUM_AT < TAR_CHECKSUM_SIZE ? ' ' : start.data[i];
    memcpy(field, start.data + TAR_CHECKSUM_AT, TAR_CHECKSUM_SIZE);
    return strtoull(field, NULL, 8) == sum;
}

bool is_archive(struct slice start)
{
    return is_tar(start) || is_zip(start);
}

enum status archive_reader_enter(struct archive_reader **reader, struct stream **source, struct error *err)
{
    const uint32_t depth = *reader ? (*reader)->depth + 1 : 1;
    struct slice start;

    if (depth > MAX_DEPTH)
        return fail(err, "%s: archives are nested more than %d deep; unpack the outer ones first",
                    (*source)->name, MAX_DEPTH);
    TRY(stream_peek(*source, ARCHIVE_MAGIC_SIZE, &start, err));
    TRY(reader_new(reader, *source, err));
    *source = NULL;

    struct archive_reader *r = *reader;
    r->depth = depth;
    r->is_tar = is_tar(start);
    r->split_mark = zip_split_mark(start);
    const int result =
        r->is_tar ? la.read_support_format_tar(r->archive) |
                        la.read_set_format_option(r->archive, "tar", "read_concatenated_archives", "1")
                  : la.read_support_format_zip_streamable(r->archive);
    if (result || la.read_open(r->archive, r, NULL, supply, NULL))
        return fail_reading(r, r->source->name, err);
    return OK;
}

/* What file managers leave in folders. macOS also adds a file of attributes, "._NAME", for each real one. */
static bool is_litter(const char *path)
{
    static const char *const names[] = {"__MACOSX",    ".DS_Store", ".Spotlight-V100", ".fseventsd",
                                        ".localized",  "Icon\r",    "Thumbs.db",       "ehthumbs.db",
                                        "desktop.ini", ".directory"};

    for (const char *end;; path = end + 1) {
        end = path + strcspn(path, "/");
        for (size_t i = 0; i < COUNT_OF(names); i++)
            if (slice_equal_any_case((struct slice){(const uint8_t *)path, (size_t)(end - path)},
                                     slice_of(names[i])))
                return true;
        if (!*end)
            return !strncmp(path, "._", 2);
    }
}

/* Writers differ in whether their offsets count a split mark. */
static bool zip_is_whole(const struct archive_reader *r)
{
    struct zip_end end;

    if (!zip_find_end(buf_slice(&r->tail), &end))
        return false;

    const uint64_t at = r->supplied - r->padding - end.distance;
    return (end.members == (uint16_t)r->headers || (end.is_zip64 && end.members == UINT16_MAX)) &&
           (end.is_zip64 || end.list_end == at || end.list_end + r->split_mark == at);
}

/* libarchive passes over a zip member whose header is damaged, and takes any cut between members for the end.
 */
static enum status check_end(struct archive_reader *r, struct error *err)
{
    const void *ignored;

    while (supply(r->archive, r, &ignored) > 0) /* this also reaches a decompressor's checksum */
        continue;
    if (r->source_failed)
        return fail_reading(r, r->source->name, err);
    TRY(buf_check(&r->tail, err));
    if (is_zip_part(r))
        return fail_zip_part(r, err);
    if (r->is_tar ? ends_in_zeros(buf_slice(&r->tail), TAR_BLOCK) : zip_is_whole(r))
        return END;
    return fail(err, "%s: the archive is damaged, cut short, or followed by something else", r->source->name);
}

static int read_header(struct archive_reader *r, struct archive_entry **entry, const char **path)
{
    const locale_t old = uselocale(la.utf8);
    const int result = la.read_next_header(r->archive, entry);

    *path = result == ARCHIVE_OK || result == ARCHIVE_WARN ? la.entry_pathname(*entry) : NULL;
    *path = *path ? *path : "?";
    uselocale(old);
    return result;
}

static enum status next_member(struct archive_reader *reader, struct stream **member, struct error *err)
{
    struct archive_entry *entry;
    const char *path;

    do {
        const int result = read_header(reader, &entry, &path);
        if (result == ARCHIVE_EOF)
            return check_end(reader, err);
        if (result != ARCHIVE_OK && result != ARCHIVE_WARN) /* a warning is about the name's encoding */
            return fail_reading(reader, reader->source->name, err);
        if (la.entry_hardlink(entry))
            note("%s(%s): warning: a hard link; its records are not read a second time", reader->source->name,
                 path);
        reader->headers++;
    } while (la.entry_filetype(entry) != AE_IFREG || is_litter(path));

    reader->member_name.size = 0;
    buf_printf(&reader->member_name, "%s(%s)", reader->source->name, path);
    *member = NULL;
    struct archive_stream *a = stream_push(member, sizeof *a);
    if (!a)
        return fail_memory(err);
    a->stream.produce = produce_member;
    a->stream.name = buf_string(&reader->member_name);
    a->reader = reader;
    TRY(buf_check(&reader->member_name, err));
    if (la.entry_is_encrypted(entry))
        return fail(err, "%s: it is encrypted; unpack it with `unzip` or `7z x` and its password",
                    a->stream.name);
    return reader->is_tar ? OK : refuse_document(reader->source->name, path, *member, err);
}

enum status archive_reader_next(struct archive_reader **reader, struct stream **member, struct error *err)
{
    enum status status;

    while ((status = next_member(*reader, member, err)) == END && (*reader)->outer)
        leave(reader);
    return status;
}

static la_ssize_t collect(struct archive *archive, void *context, const void *data, size_t size)
{
    struct buf *packed = context;

    (void)archive;
    buf_add(packed, data, size);
    return packed->failed ? -1 : (la_ssize_t)size;
}

static int add_filter(struct archive *archive, struct codec codec)
{
    const int result = codec.kind == COMPRESSION_BZIP2 ? la.write_add_filter_bzip2(archive)
                                                       : la.write_add_filter_xz(archive);

    return result ? result : libarchive_set_level(archive, codec.level);
}

static bool write_raw(struct archive *archive, struct archive_entry *entry, struct slice plain,
                      struct buf *packed)
{
    la.entry_set_filetype(entry, AE_IFREG);
    return !la.write_set_format_raw(archive) &&
           !la.write_set_bytes_in_last_block(archive, 1) && /* or it pads with NULs */
           !la.write_open(archive, packed, NULL, collect, NULL) && !la.write_header(archive, entry) &&
           la.write_data(archive, plain.data, plain.size) == (la_ssize_t)plain.size &&
           !la.write_close(archive);
}

enum status archive_compress(struct codec codec, struct slice plain, struct buf *packed, struct error *err)
{
    enum status status = OK;

    TRY(libarchive_load(err));
    struct archive *archive = la.write_new();
    struct archive_entry *entry = la.entry_new();
    if (!archive || !entry)
        status = fail_memory(err);
    else if (add_filter(archive, codec) || !write_raw(archive, entry, plain, packed))
        status = fail(err, "cannot compress with %s (%s)", compression_name(codec.kind),
                      libarchive_reason(archive));
    if (entry)
        la.entry_free(entry);
    if (archive)
        la.write_free(archive);
    return status;
}
