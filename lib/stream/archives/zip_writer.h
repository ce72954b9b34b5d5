/*
 * Writes a zip of one member, in one pass, so that it can go to a pipe. The size is not known beforehand, so
 * the member is always in the zip64 form.
 *
 * Call order: zip_writer_open, any number of zip_writer_add, zip_writer_finish, and always zip_writer_close.
 */
#ifndef STREAM_ARCHIVES_ZIP_WRITER_H
#define STREAM_ARCHIVES_ZIP_WRITER_H

#include "block/file.h"

struct zip_writer;

/* The member is named as the file is, without its directory and ".zip". The file must outlive the writer. */
enum status zip_writer_open(struct zip_writer **writer, const struct file *file, uint32_t level,
                            struct error *err);
enum status zip_writer_add(struct zip_writer *writer, struct slice plain, struct error *err);
enum status zip_writer_finish(struct zip_writer *writer, struct error *err);

/* A zip that was not finished gets no end record, so nobody takes it for whole. */
void zip_writer_close(struct zip_writer *writer);

#endif
