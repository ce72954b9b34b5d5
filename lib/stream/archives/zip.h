/* The two ends of a zip file. libarchive reads what lies between them, and checks neither. */
#ifndef STREAM_ARCHIVES_ZIP_H
#define STREAM_ARCHIVES_ZIP_H

#include "block/file.h"

/* Holds the end record with the longest comment. */
#define ZIP_TAIL_SIZE (128 * KIB)

/* What the last record says. zip64 has the figures that do not fit elsewhere. */
struct zip_end {
    size_t distance; /* from the record's start to the end of the tail */
    uint16_t part;   /* from 0 */
    uint16_t members;
    uint64_t list_end; /* the offset at which the list of members ends */
    bool is_zip64;
};

bool is_zip(struct slice start);

/* The size of the mark that a zip starts with if its writer was ready to split it, or 0. */
size_t zip_split_mark(struct slice start);

/* Finds the end record in the last bytes of a file. Only NULs may follow it. */
bool zip_find_end(struct slice tail, struct zip_end *end);

/* Fails if the file's end record shows it to be the last of several parts. Such a part may start anyhow. */
enum status zip_refuse_last_part(const struct file *file, struct error *err);

/* Fails if the name is like NAME.z02, and either the bytes are binary or NAME.z01 starts with a split mark.
 */
enum status zip_refuse_middle_part(const char *path, bool is_binary, struct error *err);

/* Fails because `name` is one part of several. */
enum status zip_fail_part(const char *name, struct error *err);

#endif
