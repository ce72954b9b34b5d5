/*
 * What libarchive does for us: tar and zip archives, and bzip2 and xz data.
 *
 * We tell it the format rather than let it guess, since it can take a CSV for an archive and may run outside
 * programs.
 */
#ifndef STREAM_ARCHIVES_ARCHIVE_H
#define STREAM_ARCHIVES_ARCHIVE_H

#include "stream/compression.h"

/* How many bytes is_archive needs to see. */
#define ARCHIVE_MAGIC_SIZE 512

struct archive_reader;

enum status archive_decompress_stream(struct stream **top, enum compression kind, struct error *err);
enum status archive_compress(struct codec codec, struct slice plain, struct buf *packed, struct error *err);

bool is_archive(struct slice start);

/*
 * Starts on an archive, and takes its stream over. If `*reader` is not NULL, that stream is its member: the
 * files in it come next, and then the rest of the outer archive.
 */
enum status archive_reader_enter(struct archive_reader **reader, struct stream **source, struct error *err);
void archive_reader_close(struct archive_reader **reader);

/* Opens the next regular file as "ARCHIVE(MEMBER)". Close it before the next call. */
enum status archive_reader_next(struct archive_reader **reader, struct stream **member, struct error *err);

#endif
