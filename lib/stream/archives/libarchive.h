/*
 * libarchive, loaded when first needed: with its dependencies it takes longer to load than a lookup takes to
 * run. Once libarchive_load has succeeded, `la.NAME` is its function archive_NAME.
 */
#ifndef STREAM_ARCHIVES_LIBARCHIVE_H
#define STREAM_ARCHIVES_LIBARCHIVE_H

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>

#include "base/error.h"

/* clang-format off */
#define LIBARCHIVE_FUNCTIONS(X) \
    X(read_new) X(read_free) X(read_open) X(read_next_header) X(read_data) \
    X(read_support_filter_bzip2) X(read_support_filter_xz) \
    X(read_support_format_raw) X(read_support_format_empty) X(read_support_format_tar) \
    X(read_support_format_zip_streamable) X(read_set_format_option) \
    X(write_new) X(write_free) X(write_open) X(write_close) X(write_header) X(write_data) \
    X(write_add_filter_bzip2) X(write_add_filter_xz) X(write_set_option) \
    X(write_set_format_raw) X(write_set_format_zip) X(write_set_bytes_in_last_block) \
    X(entry_new) X(entry_free) X(entry_filetype) X(entry_set_filetype) X(entry_pathname) X(entry_hardlink) \
    X(entry_is_encrypted) X(entry_copy_pathname) X(entry_set_perm) X(entry_set_mtime) \
    X(error_string) X(filter_bytes) X(filter_code)
/* clang-format on */

struct libarchive {
#define LIBARCHIVE_DECLARE(name) __typeof__(archive_##name) *(name);
    LIBARCHIVE_FUNCTIONS(LIBARCHIVE_DECLARE)
    locale_t utf8; /* in the C locale, libarchive handles no name that is not ASCII */
};

extern struct libarchive la;

enum status libarchive_load(struct error *err);

/* Why the last call failed. */
const char *libarchive_reason(struct archive *archive);

/* For a writer whose format or filter has been chosen. `level` is one digit. */
int libarchive_set_level(struct archive *archive, uint32_t level);

#endif
