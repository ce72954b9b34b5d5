#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/escape.h"
#include "block/buffered.h"
#include "key/columns.h"
#include "meter.h"
#include "sorting/sort_options.h"
#include "xsort/inputs.h"

static uint64_t busiest_percent(struct phase_stats phase)
{
    return phase.bytes ? (uint64_t)(100.0 * (double)phase.most_bytes * phase.threads / (double)phase.bytes)
                       : 100;
}

static void print_stats(const struct sort_result *result, const struct budget *budget,
                        struct transfers before)
{
    const uint64_t read = transfers_so_far().read - before.read;
    const uint64_t written = transfers_so_far().written - before.written;

    tool_stat("records", result->records);
    tool_stat("runs", result->runs);
    tool_stat("merge-passes", result->passes);
    tool_stat("blocks-read", divide_up(read, budget->block_size));
    tool_stat("blocks-written", divide_up(written, budget->block_size));
    tool_stat("temp-bytes", result->temp_bytes);
    tool_stat("bytes-read", read);
    tool_stat("bytes-written", written);
    tool_stat("block-size", budget->block_size);
    tool_stat("buffers", budget->buffers);
    tool_stat("memory", budget->memory);
    tool_stat("threads", budget->threads);
    tool_stat("merge-threads", result->merging.threads);
    tool_stat("busiest-sorter-percent", busiest_percent(result->forming));
    tool_stat("busiest-merger-percent", busiest_percent(result->merging));
    tool_stat("cpu-ms", clock_read(CLOCK_PROCESS_CPUTIME_ID) / 1000000);
    tool_stat("serial-read-ms", result->forming.serial_nanoseconds / 1000000);
    tool_stat("serial-write-ms", result->merging.serial_nanoseconds / 1000000);
    tool_stat("offset-write-ms", result->merging.offset_nanoseconds / 1000000);
}

static int report_disorder(const struct disorder *disorder, bool quiet)
{
    if (disorder->found && !quiet) {
        fputs("xsort: ", stderr);
        fwrite(disorder->message.data, 1, disorder->message.size, stderr);
    }
    return disorder->found ? EXIT_NOTHING : EXIT_DONE;
}

static int list_columns(struct sort_job *job)
{
    struct buffered out = {0};
    struct reader reader = {0};
    struct names names = {0};
    struct layout layout;
    struct error err;

    job->format.is_text = true;
    format_infer(&job->format, job->paths[0], "");
    if (job->format.syntax == SYNTAX_LINES && job->format.header == HEADER_DEFAULT)
        job->format.syntax = SYNTAX_GUESS;

    enum status status = layout_init(&layout, &job->format, &err);
    if (status == OK)
        status = reader_open(&reader, &layout, job->paths, job->path_count, &err);
    if (status == OK)
        status = columns_add_names(&names, &reader, &err);
    for (size_t i = 0; i < names_count(&names); i++)
        buf_printf(&out.bytes, "%s\n", (const char *)names_at(&names, i).data);
    if (job->on_terminal)
        escape_lines(&out.bytes, 0);
    if (status == OK && (status = file_open_stdout(&out.file, &err)) == OK)
        status = buffered_flush(&out, &err);
    const bool has_any = names_count(&names) > 0;
    names_free(&names);
    buffered_close(&out);
    reader_close(&reader);
    layout_free(&layout);
    return status == FAILED ? tool_report(&err) : has_any ? EXIT_DONE : EXIT_NOTHING;
}

int main(int argc, char **argv)
{
    static struct sort_options options;
    struct sort_result result;
    struct error err = {0};

    tool_start("xsort", argv);
    sort_options_read(&options, argc, argv);
    sort_options_settle(&options);
    options.job.on_terminal = !options.job.output && isatty(STDOUT_FILENO);
    if (options.lists_columns && options.job.path_count)
        return list_columns(&options.job);

    const struct transfers before = transfers_so_far();
    meter_start(options.shared.progress, !options.job.on_terminal);
    const enum status status = sort_job_run(&options.job, &result, &err);
    meter_stop();

    const int code =
        status == FAILED ? tool_report(&err) : report_disorder(&result.disorder, options.check == 'C');
    if (options.shared.stats && status == OK)
        print_stats(&result, &options.job.budget, before);
    buf_free(&result.disorder.message);
    return code;
}
