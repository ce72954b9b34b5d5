#include "stream/archives/zip_writer.h"

#include <time.h>

#include "stream/archives/libarchive.h"
#include "stream/compression.h"
#include "stream/decode.h"

struct zip_writer {
    struct archive *archive;
    const struct file *file;
    bool is_stopped; /* by a failed write, or by closing: further bytes are dropped */
    struct error write_error;
};

/* libarchive is never told of a failure, after which it would not free all that it holds. */
static la_ssize_t emit(struct archive *archive, void *context, const void *data, size_t size)
{
    struct zip_writer *w = context;

    (void)archive;
    if (!w->is_stopped)
        w->is_stopped = file_write(w->file, (struct slice){data, size}, &w->write_error) == FAILED;
    return (la_ssize_t)size;
}

static enum status outcome(const struct zip_writer *w, bool succeeded, struct error *err)
{
    if (w->is_stopped) {
        *err = w->write_error;
        return FAILED;
    }
    return succeeded ? OK
                     : fail(err, "%s: cannot write a zip (%s)", w->file->name, libarchive_reason(w->archive));
}

static struct slice member_name(const struct file *file)
{
    const char *slash = strrchr(file->name, '/');
    struct slice name = slice_of(file->is_standard ? "stdout" : slash ? slash + 1 : file->name);

    if (is_zip_path(file->name) && name.size > strlen(".zip"))
        name.size -= strlen(".zip");
    return name;
}

static bool start_member(struct zip_writer *w, struct archive_entry *entry, const char *name, uint32_t level)
{
    const locale_t old = uselocale(is_utf8(slice_of(name)) ? la.utf8 : (locale_t)0);

    la.entry_copy_pathname(entry, name);
    la.entry_set_filetype(entry, AE_IFREG);
    la.entry_set_perm(entry, 0644);
    la.entry_set_mtime(entry, time(NULL), 0);

    const bool started = !la.write_set_format_zip(w->archive) && !libarchive_set_level(w->archive, level) &&
                         !la.write_set_bytes_in_last_block(w->archive, 1) && /* or it pads with NULs */
                         !la.write_open(w->archive, w, NULL, emit, NULL) &&
                         la.write_header(w->archive, entry) >= ARCHIVE_WARN; /* about the name's encoding */
    uselocale(old);
    return started;
}

enum status zip_writer_open(struct zip_writer **writer, const struct file *file, uint32_t level,
                            struct error *err)
{
    struct buf name = {0};

    TRY(libarchive_load(err));
    struct zip_writer *w = *writer = calloc(1, sizeof *w);
    if (!w || !(w->archive = la.write_new()))
        return fail_memory(err);
    w->file = file;
    buf_set(&name, member_name(file));

    struct archive_entry *entry = la.entry_new();
    const char *text = buf_string(&name);
    const enum status status =
        entry && !name.failed ? outcome(w, start_member(w, entry, text, level), err) : fail_memory(err);
    if (entry)
        la.entry_free(entry);
    buf_free(&name);
    return status;
}

enum status zip_writer_add(struct zip_writer *writer, struct slice plain, struct error *err)
{
    return outcome(writer, la.write_data(writer->archive, plain.data, plain.size) == (la_ssize_t)plain.size,
                   err);
}

enum status zip_writer_finish(struct zip_writer *writer, struct error *err)
{
    return outcome(writer, !la.write_close(writer->archive), err);
}

void zip_writer_close(struct zip_writer *writer)
{
    if (!writer)
        return;
    writer->is_stopped = true;
    if (writer->archive)
        la.write_free(writer->archive);
    free(writer);
}
